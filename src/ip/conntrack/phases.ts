// How far a connection has come, and how long it may then be idle. Sequence numbers are not followed.
import { TcpFlag } from '../../packet/headers/layouts';
import { duration, optional, type ValueOf } from '../../syntax';

export const enum Phase {
  /** Only the host that opened it has spoken. */
  Unanswered,
  Answered,
  /** It has spoken again after the answer, so it is no spoofed address. From here on a connection is never evicted. */
  Open,
  /** One end has sent FIN: the opener, or the other. */
  OpenerDone,
  AnswererDone,
  Closed,
  /** RFC 7857, 2.2: anybody may have sent the reset, so the connection is open again if it goes on. */
  Reset,
  /** Reset before it was open. */
  Refused,
}

export const PHASE_WORDS = [
  'unanswered',
  'answered',
  'open',
  'closing',
  'closing',
  'closed',
  'reset',
  'refused',
] as const;

/** Linux's, which are no shorter than RFC 4787 and RFC 5382 ask for. */
export const TIMEOUTS = {
  tcp: optional(duration, 'an open TCP connection', '5d'),
  tcpTransitory: optional(duration, 'a TCP connection that is opening, closing or reset', '2m'),
  udp: optional(duration, 'UDP that was answered', '2m'),
  udpUnanswered: optional(duration, 'UDP that was not', '30s'),
  ping: optional(duration, 'a ping', '30s'),
  other: optional(duration, 'any other protocol', '10m'),
};
export type Timeouts = ValueOf<typeof TIMEOUTS>;

export const isEvictable = (phase: Phase): boolean =>
  phase < Phase.Open || phase === Phase.Closed || phase === Phase.Refused;

/** The combinations that no TCP sends, and that scanners use to slip past filters. */
export function areFlagsLegal(flags: number): boolean {
  const others = flags & ~TcpFlag.Ack;
  return (
    others === TcpFlag.Syn || others === TcpFlag.Reset || flags === TcpFlag.Ack || flags === (TcpFlag.Fin | TcpFlag.Ack)
  );
}

/** A bare ACK opens one too, as in Linux: so connections outlive a restart. */
export const opensConnection = (flags: number): boolean => flags === TcpFlag.Syn || flags === TcpFlag.Ack;

/** Whether a SYN begins another connection with the same ports. */
export const isOver = (phase: Phase): boolean => phase >= Phase.Closed;

export function afterDatagram(phase: Phase, reply: boolean): Phase {
  if (phase === Phase.Unanswered) return reply ? Phase.Answered : phase;
  return phase === Phase.Answered && !reply ? Phase.Open : phase;
}

export function afterSegment(phase: Phase, reply: boolean, flags: number): Phase {
  if (flags & TcpFlag.Reset) return phase < Phase.Open ? Phase.Refused : isOver(phase) ? phase : Phase.Reset;
  if (phase === Phase.Refused) return afterSegment(Phase.Unanswered, reply, flags);
  // A SYN that is sent again completes no handshake.
  if (phase < Phase.Open) return flags & TcpFlag.Syn && !reply ? phase : afterDatagram(phase, reply);
  if ((flags & TcpFlag.Fin) === 0) return phase === Phase.Reset ? Phase.Open : phase;
  const done = reply ? Phase.AnswererDone : Phase.OpenerDone;
  return phase === Phase.Open || phase === Phase.Reset || phase === done ? done : Phase.Closed;
}
