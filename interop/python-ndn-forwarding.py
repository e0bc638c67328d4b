"""Registers, produces and fetches through the forwarder at the URI given. Prints what happened, as JSON."""
import asyncio
import json
import sys

from ndn import app, appv2
from ndn.client_conf import default_face
from ndn.security import DigestSha256Signer, KeychainDigest
from ndn.types import InterestNack


async def main(uri):
    produced = []
    # The two interfaces of python-ndn send the two formats of management commands.
    old = app.NDNApp(default_face(uri), KeychainDigest())
    new = appv2.NDNApp(default_face(uri))
    consumer = appv2.NDNApp(default_face(uri))
    applications = [old, new, consumer]
    loops = [asyncio.create_task(each.main_loop()) for each in applications]
    while not all(each.face.running for each in applications):
        await asyncio.sleep(0.01)

    def answer_old(name, _param, _app_param):
        produced.append("old")
        old.put_data(name, b"from old", freshness_period=60_000)

    def answer_new(name, _app_param, reply, _context):
        produced.append("new")
        reply(new.make_data(name, b"from new", DigestSha256Signer(), freshness_period=60_000))

    async def fetch(name):
        try:
            _, content, _ = await consumer.express(name, appv2.pass_all, must_be_fresh=True)
            return bytes(content).decode()
        except InterestNack as nack:
            return f"nack {nack.reason}"

    new.attach_handler("/new", answer_new)
    registered = [await old.register("/old", answer_old), await new.register("/new")]
    fetched = [await fetch(name) for name in ["/old/1", "/old/1", "/new/1", "/new/1"]]
    await new.unregister("/new")
    fetched.append(await fetch("/new/2"))

    for each in applications:
        each.shutdown()
    await asyncio.gather(*loops)
    print(json.dumps({"registered": registered, "fetched": fetched, "produced": produced}))


asyncio.run(main(sys.argv[1]))
