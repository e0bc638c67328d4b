import { setTimeout as sleep } from 'node:timers/promises';
import { Data } from '../dist/ndn/index.js';
import { ABRUPT, ORDERLY } from './graph.mjs';
import { Peer } from './ndn-peer.mjs';
import { below, oneOf, repeat } from './pace.mjs';

const NO_PACKET = Uint8Array.of(5, 1, 0);

/** A peer that stays until the traffic has drained. */
async function resident(run, listener, prefix) {
  const peer = await Peer.open(run.addresses[listener], run.tally.orderly);
  run.residents.push(peer);
  if (prefix !== undefined) await peer.command('rib/register', prefix);
  return peer;
}

/** Asks for new names, cached ones, ones that others ask for at the same time, and ones that get no Data. */
export async function consumers(run) {
  const peers = await Promise.all(ORDERLY.map((listener) => resident(run, listener)));
  await repeat(run, 40, (round) => {
    const [shared, nonce] = [`/steady/shared/${run.serial++}`, below(2 ** 32)];
    for (const peer of peers) {
      for (let i = 0; i < 3; i++) peer.ask(`/steady/new/${run.serial++}`);
      peer.ask(`/steady/popular/${below(200)}`);
      peer.ask(shared);
      peer.ask(`/stalling/${run.serial++}`);
      peer.ask(`/brief/${below(8)}/${run.serial++}`);
      if (round % 8 !== 0) continue;
      peer.ask(`/stalling/looped/${nonce}`, { nonce });
      for (let i = 0; i < 2; i++) peer.ask(`/stalling/repeated/${nonce}`);
      peer.ask(`/unrouted/${run.serial++}`);
      peer.ask(`/steady/spent/${run.serial++}`, { hopLimit: 0 });
      peer.send(Data.make(`/unasked/${run.serial++}`, NO_PACKET).bytes);
      peer.send(NO_PACKET);
    }
  });
}

/** One always answers. The other stops reading for longer than an Interest lives, and Nacks some. */
export async function producers(run) {
  const steady = await resident(run, 'unix', '/steady');
  steady.onInterest = (interest) => steady.answer(interest, interest.name.at(1).text === 'bulk' ? 8000 : undefined);
  const stalling = await resident(run, 'tcp', '/stalling');
  stalling.onInterest = (interest) => (below(10) === 0 ? stalling.refuse(interest) : stalling.answer(interest));
  await repeat(run, 2000, async () => {
    stalling.link.socket.pause();
    await sleep(200 + below(1500));
    stalling.link.socket.resume();
    run.tally.events.stalls++;
  });
}

/** Asks for more than its queue may hold, without reading, and then leaves. */
export function deafConsumers(run) {
  return repeat(run, 8000, async (round) => {
    const peer = await Peer.open(run.addresses.unix, run.tally.orderly);
    peer.link.socket.pause();
    for (let burst = 0; burst < (round % 2 === 0 ? 48 : 4); burst++) {
      for (let i = 0; i < 50; i++) peer.ask(`/steady/bulk/${i}`);
      await sleep(20);
    }
    await peer.link.end();
    run.tally.events.faces++;
  });
}

/** Come, register a prefix, ask and answer, and vanish with Interests pending both ways. */
export function briefPeers(run) {
  return repeat(run, 60, async () => {
    const listener = oneOf(ABRUPT);
    const peer = await Peer.open(run.addresses[listener], run.tally.abrupt);
    peer.onInterest = (interest) => below(2) === 0 && peer.answer(interest);
    if (listener !== 'abrupt-udp') await peer.command('rib/register', `/brief/${below(8)}`);
    for (let i = 0; i < 4; i++) peer.ask(`/${oneOf(['steady', 'stalling'])}/visit/${run.serial++}`);
    await sleep(below(100));
    peer.ask(`/steady/last/${run.serial++}`);
    await sleep(0);
    peer.onInterest = () => {};
    peer.link.destroy();
    run.tally.events.faces++;
  });
}

/** Registers ever new prefixes through management, and takes them away again. */
export async function registrations(run) {
  const peer = await resident(run, 'unix');
  await repeat(run, 200, async () => {
    const prefix = `/churn/${run.serial++}/a/b`;
    await peer.command('rib/register', prefix);
    await peer.command('rib/unregister', prefix);
    run.tally.events.routes += 2;
  });
}
