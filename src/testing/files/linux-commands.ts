// What the commands that set up a container's network mean for a layout.
import { isIP } from 'node:net';
import type { Impairments } from '../layout';
import { bitsPerSecond, chance, count, milliseconds } from './traffic-control';

export interface Setup {
  /** By device. */
  readonly addresses: Map<string, string[]>;
  readonly impairments: Map<string, Impairments>;
  readonly gateways: string[];
  /** The commands that were not understood. */
  readonly skipped: string[];
}

/** A layout has every device up, and its routers forward. */
const NEEDLESS = /^(ip l\w* set (dev )?\S+ up|sysctl (-\w+ )*net\.ipv[46]\.(ip_forward|conf\.all\.forwarding)=1)$/;
const ADDRESS = /^ip (?:-[46] )?a\w* (?:add|replace) (?:dev (\S+) (\S+)|(\S+) dev (\S+))$/;
const ROUTE = /^ip (?:-[46] )?r\w* (?:add|replace) \S+ via (\S+)(?: dev \S+)?$/;
const NETEM =
  /^tc qdisc (?:add|replace) dev (\S+) root netem((?: (?:delay \S+(?: \d\S*)?|loss \S+|rate \S+|limit \S+))+)$/;

function netem(words: string): Impairments {
  const [, delay, jitter] = /delay (\S+)(?: (\d\S*))?/.exec(words) ?? [];
  const [loss, rate, limit] = ['loss', 'rate', 'limit'].map((key) => new RegExp(`${key} (\\S+)`).exec(words)?.[1]);
  return {
    ...(delay && { delayMs: milliseconds(delay) }),
    ...(jitter && { jitterMs: milliseconds(jitter) }),
    ...(loss && { loss: chance(loss) }),
    ...(rate && { bitsPerSecond: bitsPerSecond(rate, 1) }),
    ...(limit && { queue: count(limit) }),
  };
}

/** A host has one gateway for each family, so any of its routes names that. */
export function setupOf(commands: readonly string[], isHost: boolean): Setup {
  const setup: Setup = { addresses: new Map(), impairments: new Map(), gateways: [], skipped: [] };
  const single = commands.flatMap((command) =>
    command.replace(/^\S*sh -\w*c\s+(["'])(.*)\1\s*$/s, '$2').split(/&&|;|\n/),
  );
  for (const command of single.map((each) => each.trim().replace(/\s+/g, ' ')).filter(Boolean)) {
    const [address, shaping] = [ADDRESS.exec(command), NETEM.exec(command)];
    const via = isHost ? ROUTE.exec(command)?.[1] : undefined;
    if (address !== null && /^[\da-f.:]+(\/\d+)?$/i.test(address[2] ?? address[3])) {
      const device = address[1] ?? address[4];
      setup.addresses.set(device, [...(setup.addresses.get(device) ?? []), address[2] ?? address[3]]);
    } else if (shaping !== null) setup.impairments.set(shaping[1], netem(shaping[2]));
    else if (
      via !== undefined &&
      isIP(via) !== 0 &&
      setup.gateways.every((each) => each === via || isIP(each) !== isIP(via))
    ) {
      if (!setup.gateways.includes(via)) setup.gateways.push(via);
    } else if (!NEEDLESS.test(command)) setup.skipped.push(command);
  }
  return setup;
}
