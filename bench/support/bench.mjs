import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, release, tmpdir } from 'node:os';
import { join } from 'node:path';

/** The name under which fwdplane's own figures are reported. */
export const OURS = 'fwdplane';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const round = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** What a suite is given: the options of the command, a report, and things that are cleaned up after it. */
export class Bench {
  #cleanups = [];
  #ours = new Map();

  constructor(options) {
    this.options = options;
  }

  /** Whether `--only` lets this work through. */
  wants(work) {
    return new RegExp(this.options.only ?? '').test(work);
  }

  /** The results of `--runs` calls, one after another. */
  async repeat(measure) {
    const results = [];
    while (results.length < this.options.runs) results.push(await measure(results.length));
    return results;
  }

  /** Prints the median of `values` and their spread. For a peer it adds our figure over theirs, so report ours first. */
  report({ work, subject = OURS, unit, values }) {
    const figure = { work, subject, unit, median: median(values), min: Math.min(...values), max: Math.max(...values) };
    const key = `${work} ${unit}`;
    if (subject === OURS) this.#ours.set(key, figure.median);
    else if (this.#ours.has(key) && figure.median !== 0) figure.ratio = this.#ours.get(key) / figure.median;
    if (this.options.json) return console.log(JSON.stringify({ ...figure, runs: values.length }));
    const spread = values.length > 1 ? `  [${round(figure.min)} .. ${round(figure.max)}]` : '';
    const ratio = figure.ratio === undefined ? '' : `  ${OURS}: ${round(figure.ratio)}x`;
    console.log(
      `${work.padEnd(30)} ${subject.padEnd(9)} ${round(figure.median).padStart(11)} ${unit}${spread}${ratio}`,
    );
  }

  /** Reports runs that each give their figures by unit. */
  reportRuns(work, subject, runs) {
    for (const unit of Object.keys(runs[0])) {
      this.report({ work, subject, unit, values: runs.flatMap((figures) => figures[unit] ?? []) });
    }
  }

  describeMachine() {
    const machine = `${cpus().length} x ${cpus()[0]?.model}, ${process.platform} ${release()}, Node ${process.version}`;
    console.log(this.options.json ? JSON.stringify({ machine }) : `${machine}; median [least .. most] of the runs`);
  }

  /** Runs `cleanup` when the suite ends, also if it fails. */
  defer(cleanup) {
    this.#cleanups.push(cleanup);
  }

  temporaryFolder() {
    const folder = mkdtempSync(join(tmpdir(), 'fwdplane-bench-'));
    this.defer(() => rmSync(folder, { recursive: true, force: true }));
    return folder;
  }

  async cleanUp() {
    for (const cleanup of this.#cleanups.splice(0).reverse()) await cleanup();
  }
}
