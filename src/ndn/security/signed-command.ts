// Checking command Interests, for whoever serves them.
import type { Clock } from '../../core/clock';
import type { Component } from '../../tlv/component';
import { Name, type NameLike } from '../../tlv/name';
import { SignatureInfo } from '../../tlv/packet-models';
import { Reader } from '../../tlv/reader';
import { Tlv } from '../../tlv/tlv-types';
import type { Interest } from '../packet/interest';
import type { SignedPacket } from '../packet/signer';
import { untrusted } from './algorithms';
import { KEY, keyNameOf } from './certificate';
import { HierarchicalSchema } from './trust-schema';

const OLD_SIGNATURE_COMPONENTS = 4;
const GRACE_MS = 120_000;
const MAX_KEYS = 1000;

function elementValue({ value }: Component, type: Tlv): Uint8Array {
  const reader = new Reader(value);
  const bytes = reader.readBytes(reader.enter(type));
  reader.expectEnd();
  return bytes;
}

/**
 * The signature of a command in either format: v0.3, or the old one, whose name ends in a timestamp, a nonce, the
 * SignatureInfo and the SignatureValue. An Interest in neither comes back as it is, with no `signatureInfo`.
 */
export function readCommand(interest: Interest): SignedPacket {
  const { name } = interest;
  if (interest.signatureInfo || name.length <= OLD_SIGNATURE_COMPONENTS) return interest;
  const [time, nonce, info, signature] = name.slice(-OLD_SIGNATURE_COMPONENTS);
  if (info.value[0] !== Tlv.SignatureInfo || signature.value[0] !== Tlv.SignatureValue) return interest;
  const fields = SignatureInfo.parse(elementValue(info, Tlv.SignatureInfo));
  return {
    name: name.prefix(-OLD_SIGNATURE_COMPONENTS),
    signatureInfo: { ...fields, time: time.number, nonce: nonce.value },
    signatureValue: elementValue(signature, Tlv.SignatureValue),
    covered: [name.prefix(-1).value],
  };
}

/** Any key with a hierarchical chain to an anchor may sign a command. */
export class CommandSchema extends HierarchicalSchema {
  override check(packet: NameLike, certificate: NameLike): boolean {
    return !Name.from(packet).at(-4)?.equals(KEY) || super.check(packet, certificate);
  }
}

/** Refuses a signed Interest that has been seen before, or is too old to tell. */
export class ReplayGuard {
  /** The newest signature time of each key, least recently used first. */
  private readonly newest = new Map<string, number>();
  /** The newest time among forgotten keys, which an unknown key must therefore beat. */
  private forgotten = 0;

  constructor(private readonly clock: Clock) {}

  /** Throws UNTRUSTED, or records the packet. Call it after the signature has been checked. */
  check(packet: SignedPacket): void {
    const { time, keyLocator } = packet.signatureInfo ?? {};
    if (time === undefined) throw untrusted(packet, 'its signature has no time');
    if (Math.abs(time - this.clock.wallTime()) > GRACE_MS)
      throw untrusted(packet, 'it was not signed within two minutes');
    const locator = keyLocator?.name ?? Name.ROOT;
    const { key } = keyNameOf(locator) ?? locator;
    if (time <= (this.newest.get(key) ?? this.forgotten))
      throw untrusted(packet, 'it is no newer than the last of its key');
    this.newest.delete(key);
    this.newest.set(key, time);
    if (this.newest.size <= MAX_KEYS) return;
    const [[oldest, itsTime]] = this.newest;
    this.forgotten = Math.max(this.forgotten, Math.min(itsTime, this.clock.wallTime()));
    this.newest.delete(oldest);
  }
}
