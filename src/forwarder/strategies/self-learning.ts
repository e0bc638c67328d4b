// Shi, Newberry and Zhang, "On Broadcast-based Self-Learning in Named Data Networking", as NFD speaks it on the wire.
import { Name } from '../../tlv/name';
import { NackReason } from '../../tlv/tlv-types';
import { defineStrategy } from './define';
import type { InnerInterest } from './inner-interest';
import type { Strategy, StrategyFace } from './strategy';

/** Remembered with the entry: another forwarder is searching, and needs an announcement with the Data. */
const SEARCHED_FOR = 1;

/** Remembered with each out-record. */
const enum Sent {
  ByRoute,
  Flooded,
}

function onInterest(interest: InnerInterest): void {
  const { link } = interest.packet.ndn;
  const discovery = !link.nonDiscovery;
  if (discovery && !interest.downstream.local) interest.remember(SEARCHED_FOR);
  if (interest.nextHops.length > 0) {
    // With a route the search is over, and the mark keeps those upstream from starting another.
    link.sendNonDiscovery = true;
    for (const { face } of interest.nextHops) if (interest.send(face)) interest.remember(Sent.ByRoute, face);
  } else if (discovery) {
    // A dead end stays silent: NFD would take its Nack for the failure of the whole search.
    for (const face of interest.links()) if (interest.send(face)) interest.remember(Sent.Flooded, face);
  } else {
    // The route that led here is out of date.
    interest.reject();
  }
}

function onData(interest: InnerInterest, upstream: StrategyFace): void {
  const { bytes, ndn } = interest.data;
  const searchedFor = interest.recall() === SEARCHED_FOR;
  const flooded = interest.recall(upstream) === Sent.Flooded;
  if (!(flooded || searchedFor) || interest.dry) return;
  const name = Name.fromValue(new Uint8Array(bytes.subarray(ndn.nameStart, ndn.nameEnd)));
  // The answer to a flood says which prefix lies that way. The answer by a route says nothing, but our RIB does.
  const announcement = flooded ? ndn.link.announcement : interest.announcer?.announcementFor(name);
  if (flooded && announcement !== undefined) interest.announcer?.learn(announcement, name, upstream);
  if (searchedFor) ndn.link.sendAnnouncement = announcement;
}

function onNack(interest: InnerInterest, upstream: StrategyFace, reason: number): void {
  if (reason !== NackReason.NoRoute || interest.recall(upstream) === Sent.Flooded) return;
  if (!interest.dry) interest.announcer?.unlearn(interest.name, upstream);
  interest.relayNack();
}

export const selfLearning = defineStrategy({
  word: 'self-learning',
  version: 1,
  about: 'Floods an Interest that has no route, and learns one from the prefix announcement that comes with the Data.',
  create: (): Strategy => ({ onInterest, onData, onNack, learnsRoutes: true }),
});
