import type { Packet } from '../../packet/packet';
import { type ActionList, Verdict } from '../../pipeline/action';
import type { Port } from '../../pipeline/port';

/** Runs `actions` on a packet that no port has in hand, and sends it to its output port. `owner` counts its drop. */
export function dispatch(packet: Packet, actions: ActionList, owner: Port): void {
  const { pipeline } = owner;
  const run = pipeline.enter(owner);
  if (run === undefined) {
    owner.countDrop('nesting-limit');
    return;
  }
  try {
    const verdict = run.start(actions, packet);
    if (verdict === Verdict.Consumed) return;
    const port = owner.outputPortOf(packet);
    if (verdict === Verdict.Drop || verdict === Verdict.Error) owner.countDrop(run.reason);
    else if (port === undefined) owner.countDrop('no-output-port');
    else port.output(packet);
  } finally {
    pipeline.leave(run);
  }
}
