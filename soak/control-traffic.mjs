import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../dist/client/index.js';
import { ABRUPT, provision, soakGraph } from './graph.mjs';
import { openHost } from './ip-traffic.mjs';
import { emptyTally } from './ledger.mjs';
import { Peer } from './ndn-peer.mjs';
import { eventually, repeat } from './pace.mjs';

/** Each forwards IP and NDN, and is deleted with faces open, Interests pending and a stream unread. */
export function contexts(run) {
  return repeat(run, 3000, async () => {
    const { ip, abrupt } = emptyTally();
    const client = connect(run.server.grpc, { context: `guest-${run.serial++}` });
    const host = await openHost(ip);
    const addresses = await provision(client, soakGraph(run.folder, client.contextId, host.port));
    client.capture('a');
    const peers = await Promise.all(ABRUPT.map((listener) => Peer.open(addresses[listener], abrupt)));
    const [producer, ...consumers] = peers;
    producer.onInterest = (interest) => interest.name.length === 2 && producer.answer(interest);
    await producer.command('rib/register', '/guest');
    for (const [i, consumer] of consumers.entries()) {
      consumer.ask(`/guest/${i}`, { lifetimeMs: 60_000 });
      consumer.ask(`/guest/unanswered/${i}`, { lifetimeMs: 60_000 });
      host.send(addresses.a, 0);
    }
    const forwarded = await eventually(() => abrupt.data === consumers.length && ip.received === consumers.length);
    if (!forwarded) throw new Error(`context ${client.contextId} did not forward`);
    await client.deleteContext();
    for (const { link } of peers) link.destroy();
    host.close();
    client.close();
    run.tally.events.contexts++;
  });
}

/** Opens each kind of stream and abandons it, lists tables and scrapes the metrics. */
export function observers(run) {
  return repeat(run, 4000, async () => {
    const client = connect(run.server.grpc);
    const streams = [client.capture('b'), client.watchCounters({ intervalMs: 50 }), client.portEvents()];
    for await (const _ of client.watchTraces({ dropsOnly: true })) break;
    for await (const _ of client.entries('pit')) break;
    await client.trace('unix', '/steady/traced');
    await (await fetch(`http://${run.server.http}/metrics`, { headers: { connection: 'close' } })).text();
    await sleep(200);
    client.close();
    run.tally.events.streams += streams.length + 1;
  });
}
