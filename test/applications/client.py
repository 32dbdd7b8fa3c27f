"""Counts to 200 with redis-py. Halfway it prints a line, and waits for one back."""

import sys

import redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry
from redis.sentinel import Sentinel

mode, *ports = sys.argv[1:]
if mode == "sentinel":
    sentinel = Sentinel([("127.0.0.1", int(port)) for port in ports])
    client = sentinel.master_for(
        "quorate", retry=Retry(ConstantBackoff(0.05), 400), retry_on_error=[redis.ConnectionError]
    )
    assert sentinel.slave_for("quorate").info()["role"] == "slave"
else:
    client = redis.Redis(port=int(ports[0]))

increment = client.register_script("return redis.call('INCR', KEYS[1])")
for count in range(0, 200, 2):
    if count == 100:
        print("halfway", flush=True)
        sys.stdin.readline()
    assert increment(keys=["count"]) == count + 1
    assert client.pipeline().incr("count").hset("hash", "field", count).execute()[0] == count + 2
print(client.get("count").decode())
