import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Engine } from '../../ndn/engine/engine';
import { describeNack } from '../../ndn/engine/results';
import { checkPacketSize } from '../../ndn/packet/signer';
import { Name } from '../../tlv/name';
import { wholeNumber } from '../options';
import { report, type ToolOptions, toolCommand, uriOf, withEngine } from './tool';

interface PingOptions extends ToolOptions {
  count?: number;
  interval: number;
  timeout: number;
}

/** The most that an Interest adds to the prefix. */
const PING_OVERHEAD = 64;
const LONGEST_INTERVAL_MS = 2 ** 31 - 1;
const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

class Pinger {
  private readonly counts = { sent: 0, received: 0, nacked: 0, lost: 0 };
  private readonly rtt = { min: Number.POSITIVE_INFINITY, max: 0, sum: 0 };

  constructor(
    private readonly engine: Engine,
    private readonly prefix: Name,
    private readonly options: PingOptions,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    const { count = Number.POSITIVE_INFINITY, interval } = this.options;
    // A random start keeps caches from answering for an earlier run.
    const first = randomInt(2 ** 40);
    const waiting = new Set<Promise<unknown>>();
    for (let index = 0; index < count && !signal.aborted; index++) {
      const probe: Promise<unknown> = this.probe(first + index, signal).then(() => waiting.delete(probe));
      waiting.add(probe);
      // The sleep rejects only on a signal, which also ends the loop.
      if (index + 1 < count) await sleep(interval, undefined, { signal }).catch(() => {});
    }
    await Promise.all(waiting);
    this.summarize();
  }

  private async probe(sequence: number, signal: AbortSignal): Promise<void> {
    const { engine, counts, rtt, options } = this;
    const name = this.prefix.append('ping', String(sequence));
    const start = engine.clock.now();
    const result = await engine.express(name, { mustBeFresh: true, lifetimeMs: options.timeout, signal });
    const rttMs = rounded(engine.clock.now() - start);
    if (result.kind === 'cancelled') return;
    const record = { result: result.kind, name: uriOf(name) };
    const from = `from ${uriOf(this.prefix)}: seq=${sequence}`;
    counts.sent++;
    if (result.kind === 'data') {
      counts.received++;
      Object.assign(rtt, { min: Math.min(rtt.min, rttMs), max: Math.max(rtt.max, rttMs), sum: rtt.sum + rttMs });
      report(options, { ...record, rttMs }, `data ${from} time=${rttMs} ms`);
    } else if (result.kind === 'nack') {
      counts.nacked++;
      const reason = describeNack(result.reason);
      report(options, { ...record, rttMs, reason }, `nack ${from} time=${rttMs} ms reason=${reason}`);
    } else {
      counts.lost++;
      report(options, record, `timeout ${from}`);
    }
  }

  private summarize(): void {
    const { sent, received, nacked, lost } = this.counts;
    const { min, max, sum } = this.rtt;
    const rttMs = received > 0 ? { min, mean: rounded(sum / received), max } : undefined;
    const times = rttMs ? `; time min/mean/max ${min}/${rttMs.mean}/${max} ms` : '';
    const text = `${sent} sent, ${received} received, ${nacked} nacked, ${lost} lost${times}`;
    report(this.options, { result: 'summary', ...this.counts, rttMs }, text);
    if (received === 0) process.exitCode = 1;
  }
}

export function pingCommand(): Command {
  return toolCommand('ping', 'Time Interests to a ping server. Fails if none is answered.', '/example -c 4')
    .argument('<prefix>', 'the prefix of the ping server')
    .option('-c, --count <n>', 'stop after this many (default: at Ctrl-C)', wholeNumber(1))
    .option('-i, --interval <ms>', 'time between Interests', wholeNumber(1, LONGEST_INTERVAL_MS), 1000)
    .option('-t, --timeout <ms>', 'lifetime of each Interest', wholeNumber(1), 4000)
    .action((uri: string, options: PingOptions) => {
      const prefix = Name.from(uri);
      checkPacketSize('an Interest', prefix.value.length + PING_OVERHEAD);
      return withEngine(options, (engine, signal) => new Pinger(engine, prefix, options).run(signal));
    });
}
