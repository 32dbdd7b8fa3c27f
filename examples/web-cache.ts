// A web server whose page counts are replicated between its instances, with no other server.
//
//   PORT=8001 node web-cache.js
//   PORT=8001 PEER_PORT=7001 PEERS=127.0.0.1:7001,127.0.0.1:7002,127.0.0.1:7003 SECRET=... node web-cache.js
import { createServer } from "node:http";
import { Quorate } from "quorate";

const { PORT = "8000", PEER_PORT, PEERS, SECRET } = process.env;

const cache = await Quorate.open({
  dataDir: `web-cache-${PORT}`,
  ...(PEERS && { peers: PEERS, peerPort: Number(PEER_PORT), clusterSecret: SECRET }),
});
await cache.ready();

const server = createServer((request, response) => {
  cache.hincrby("views", request.url ?? "/", 1).then(
    (views) => response.end(`${views} views\n`),
    (error: Error) => response.writeHead(503).end(error.message),
  );
});
server.listen(Number(PORT), "127.0.0.1", () => console.log(`listening on port ${PORT}`));

process.once("SIGTERM", () => server.close(() => void cache.close()));
