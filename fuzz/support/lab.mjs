import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { FwdError } from '../../dist/core/errors.js';
import { VirtualClock } from '../../dist/core/virtual-clock.js';
import { Forwarding } from '../../dist/gen/forwarding/service_pb.js';
import { DataplaneService } from '../../dist/gen/fwdplane/v1/service_pb.js';
import { exportGraph } from '../../dist/graph/export.js';
import { formatGraph } from '../../dist/graph/format.js';
import { parseGraph } from '../../dist/graph/load.js';
import { MemoryLinks } from '../../dist/pipeline/memory-links.js';
import { Dataplane } from '../../dist/provision/dataplane.js';
import { confine } from './confine.mjs';

export const CONTEXT = 'default';
export const RPC = { ...Forwarding.method, ...DataplaneService.method };

/** Shows only the lines that differ, since graphs are long. */
export function assertSameText(actual, expected, complaint) {
  if (actual === expected) return;
  const [got, wanted] = [actual, expected].map((text) => text.split('\n'));
  const only = (lines, others, mark) => lines.filter((line) => !others.includes(line)).map((line) => mark + line);
  throw new Error([complaint, ...only(wanted, got, '-'), ...only(got, wanted, '+'), 'of', expected].join('\n'));
}

const ignore = () => {};

/** A confined dataplane in virtual time, which remembers the faults that it logs. */
export class Lab {
  #faults = [];

  constructor({ epochMs, ...options } = {}) {
    this.clock = new VirtualClock(epochMs);
    const error = ({ err }, message) => this.#faults.push(new Error(message, { cause: err }));
    const log = { debug: ignore, info: ignore, warn: ignore, error };
    this.dataplane = new Dataplane({ seed: 1, clock: this.clock, log, ...options });
    const { environment } = this.dataplane;
    // NFD commands provision by this way.
    const provision = environment.provision.bind(environment);
    environment.provision = (context, operations) => provision(context, confine(operations));
    environment.allowPath = () => {
      throw new FwdError('PERMISSION_DENIED', 'the fuzzer allows no path');
    };
  }

  /** Runs `work` with a lab that has an empty context. A logged fault comes before any that `work` throws. */
  static async with(work, options = {}) {
    const lab = new Lab(options);
    try {
      if (options.restore) await lab.dataplane.restore(CONTEXT);
      else await lab.call(RPC.contextCreate, { contextId: { id: CONTEXT } });
      return await work(lab);
    } finally {
      lab.dataplane.close();
      lab.checkLog();
    }
  }

  get context() {
    return this.dataplane.context(CONTEXT);
  }

  checkLog() {
    const [fault] = this.#faults.splice(0);
    if (fault !== undefined) throw fault;
  }

  /** The request goes through its wire form, as one from outside does, and the reply must have one. */
  async call(method, init) {
    const request = confine(fromBinary(method.input, toBinary(method.input, create(method.input, init))));
    const reply = await this.dataplane.call(method, request);
    toBinary(method.output, reply);
    return reply;
  }

  apply(graph, flags = {}) {
    return this.call(RPC.apply, { contextId: CONTEXT, graph, ...flags });
  }

  export() {
    return exportGraph(this.dataplane, CONTEXT);
  }

  async text() {
    return formatGraph((await this.export()).graph);
  }

  /** Returns a check that nothing has changed since. */
  async checkpoint() {
    const take = async () => ({
      graph: (await this.export()).graph,
      objects: (await this.objects()).map(({ id, nid, references, removed }) => [id, nid, references, removed]).sort(),
    });
    const before = await take();
    return async (complaint) => {
      const { graph, objects } = await take();
      assert.deepEqual(objects, before.objects, complaint);
      // A rollback may leave entries in another order, which the slower file form hides.
      if (!isDeepStrictEqual(graph, before.graph))
        assertSameText(formatGraph(graph), formatGraph(before.graph), complaint);
    };
  }

  async objects() {
    return (await this.call(RPC.listObjects, { contextId: CONTEXT })).objects;
  }

  /** Moves time on, and lets what is waiting run. */
  async settle(ms = 0) {
    this.clock.advance(ms);
    do {
      this.clock.advance(0);
      await setImmediate();
    } while (this.clock.nextDue <= this.clock.now());
  }

  /** The far end of an in-memory link. */
  join(link, receive) {
    return this.dataplane.environment.services.get(MemoryLinks).join(link, { receive });
  }

  /** The export, as a file, must give a new context the same export, and change nothing in this one. */
  async checkExport() {
    const { graph, warnings } = await this.export();
    if (warnings.length > 0) return;
    const text = formatGraph(graph);
    const copy = await Lab.with(async (other) => {
      await other.apply(parseGraph(text).graph);
      return other.text();
    }).catch((error) => {
      throw Object.assign(error, { message: `an export does not apply: ${error.message}`, text });
    });
    assertSameText(copy, text, 'an export applies to another export');
    const json = formatGraph(graph, { json: true });
    await this.apply(parseGraph(json).graph);
    assertSameText(await this.text(), text, 'applying its own export changes a context');
    const { changes } = await this.apply(parseGraph(json).graph);
    const made = changes.filter(({ details }) => details.length > 0);
    assert.deepEqual(made, [], 'applying a graph again makes changes');
  }

  async checkTeardown() {
    await this.apply({}, { prune: true });
    await this.settle();
    for (const { id, removed } of await this.objects()) {
      if (!removed) await this.call(RPC.objectDelete, { contextId: { id: CONTEXT }, objectId: { id } });
    }
    await this.settle();
    assert.deepEqual(await this.objects(), [], 'objects are left after deleting everything');
    assert.equal(this.clock.pending, 0, 'timers are left after deleting everything');
  }
}
