// A Redis-compatible service: try `redis-cli -p 6400 SET a b`.
import { createRespServer } from "quorate/resp";

const values = new Map<string, Buffer>();

const server = createRespServer({
  get: ([key]) => values.get(String(key)) ?? null,
  set([key, value]) {
    if (value === undefined) throw new Error("SET needs a key and a value");
    values.set(String(key), value);
  },
  del: (keys) => keys.filter((key) => values.delete(String(key))).length,
});

const port = Number(process.env.PORT ?? 6400);
server.listen(port, "127.0.0.1", () => console.log(`listening on port ${port}`));
