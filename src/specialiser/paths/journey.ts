// The way of a course through its ports: what `Port.input` and `Port.output` do with a packet.
import { Verdict } from '../../pipeline/action';
import { type Direction, RX, TX } from '../../pipeline/frame-counters';
import type { Port } from '../../pipeline/port';
import type { Course } from './course';
import { Plain } from './plain-frames';

/** Where a course ends: at a port's wire, or `dropped`. Undefined if it does not reach an end. */
export function follow(course: Course, input: Port): Port | 'dropped' | undefined {
  const { sketch } = course;
  sketch.packet.inputPort = input.nid;
  pass(course, input, RX);
  const verdict = course.start(input, input.actions.inputs);
  if (verdict === Verdict.Drop) return discard(course, input, RX, course.reason);
  if (verdict !== Verdict.Continue && verdict !== Verdict.Output) return undefined;
  const output = input.outputPortOf(sketch.packet);
  if (output === undefined) return discard(course, input, RX, 'no-output-port');
  if (!output.sendsBareFrames || !isForOneHost(course)) return undefined;
  pass(course, output, TX);
  const last = course.start(output, output.actions.outputs);
  if (last === Verdict.Drop) return discard(course, output, TX, course.reason);
  return last === Verdict.Continue && sketch.macs !== undefined ? output : undefined;
}

/** Counters tell frames apart by that. A plain frame's own addresses are both of one host. */
function isForOneHost({ sketch: { macs } }: Course): boolean {
  if (macs === undefined) return false;
  const [first] = macs;
  if (typeof first === 'number') return (first & 0x100) === 0;
  return (first.at === 0 || first.at === Plain.SourceMacAt) && first.shift === 16;
}

function pass(course: Course, port: Port, side: Direction): void {
  course.countPacket(port, side.packets, side.octets, port.overhead);
  course.count(port, side.unicast);
  if (course.sketch.ip6) course.count(port, side.ipv6);
}

function discard(course: Course, port: Port, side: Direction, reason: string): 'dropped' {
  const { ip6, macs } = course.sketch;
  course.countPacket(port, side.dropPackets, side.dropOctets, port.overhead);
  if (ip6 && macs !== undefined) course.count(port, side.ipv6Drop);
  course.tallies.push({ topic: `${port.nid} ${reason}`, add: (packets) => port.counters.drop(reason, packets) });
  return 'dropped';
}
