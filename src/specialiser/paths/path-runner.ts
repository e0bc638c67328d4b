// Forwards a burst in two passes. The first takes all its frames down the port's tree together, a question at a time,
// and changes nothing. The second takes the frames in their order: one that reached a leaf is rewritten, counted and
// sent with no parsing and no actions, and any other is given to `Port.receive`.

import { Probes } from '../../core/collections/probes';
import type { Packet } from '../../packet/packet';
import type { Port } from '../../pipeline/port';
import type { FrameBurst } from '../../sys/frame-burst';
import type { Question } from './course';
import { NO_QUESTION, Node, PathTree } from './path-tree';
import { PlainFrames, STAGED } from './plain-frames';

const enum Pace {
  /** Edges that are explored for one part of a burst, so that a new tree causes no pause. */
  Explorations = 32,
  /** After so many unforeseen frames the tree is made anew, in case what stopped them has passed. */
  Patience = 65_536,
  /** Or after so many runs that were not worth it. */
  Failures = 8,
}

export class PathRunner {
  /** How many frames have reached a leaf. */
  foreseen = 0;
  private readonly frames = new PlainFrames();
  private readonly probes = new Probes(STAGED);
  /** Where in the tree each frame is. */
  private readonly nodes = new Int32Array(STAGED);
  /** The frames whose question is yet to be asked. */
  private readonly waiting = new Int32Array(STAGED);
  private waitingCount = 0;
  private readonly everyFrame = this.nodes.map((_, index) => index);
  private readonly bareFrame: Packet;
  private explorationsLeft = 0;
  private unforeseen = 0;
  /** Goes up whenever something may have happened that a guard would see. */
  private time = 0;

  constructor(private readonly port: Port) {
    this.bareFrame = port.pipeline.newPacket();
  }

  get hasTree(): boolean {
    return this.port.context.objects.derived?.has(this.port) === true;
  }

  /** Runs at most `STAGED` frames, and returns whether that was worth it, or may come to be. */
  run(burst: FrameBurst, from: number, to: number): boolean {
    const tree = this.tree();
    const count = to - from;
    this.frames.load(burst, from, count, this.probes.found);
    this.descend(tree, count);
    this.bareFrame.bytes = burst.bytes;
    const foreseen = this.forward(tree, count);
    tree.settle();
    this.foreseen += foreseen;
    const isWorthIt = 4 * foreseen >= count || this.explorationsLeft < 0;
    this.unforeseen += isWorthIt ? count - foreseen : Pace.Patience / Pace.Failures;
    return isWorthIt;
  }

  private tree(): PathTree {
    const { port } = this;
    const { objects } = port.context;
    objects.derived ??= new Map();
    let tree = objects.derived.get(port) as PathTree | undefined;
    if (tree === undefined || this.unforeseen >= Pace.Patience) {
      tree = new PathTree(port);
      objects.derived.set(port, tree);
      this.unforeseen = 0;
    }
    return tree;
  }

  private descend(tree: PathTree, count: number): void {
    const { frames, probes } = this;
    this.explorationsLeft = Pace.Explorations;
    this.waitingCount = 0;
    // The first question is that of the shape, which `load` has answered.
    this.nodes.fill(Node.Unexplored);
    frames.asked.set(this.everyFrame);
    probes.count = count;
    for (let number = this.advance(tree); number !== NO_QUESTION; number = this.advance(tree)) {
      const question = tree.questions[number] as Question;
      frames.read(question.words, probes);
      question.answer(probes, frames);
    }
  }

  /** Moves the frames that were asked about along the edges of their answers, and chooses the next question. */
  private advance(tree: PathTree): number {
    const { probes, nodes } = this;
    const { asked } = this.frames;
    for (let i = this.followEdges(tree, 0); i < probes.count; i = this.followEdges(tree, i + 1)) {
      const from = nodes[asked[i]];
      nodes[asked[i]] = this.explorationsLeft-- > 0 ? tree.explore(from, probes.found[i]) : Node.Unforeseen;
    }
    // Most often they all go on to one question, or all have arrived.
    const common = this.commonQuestion(tree);
    if (common > NO_QUESTION || (common === NO_QUESTION && this.waitingCount === 0)) return common;
    return this.regroup(tree);
  }

  /** Stops at an edge that is unexplored, and returns how far it came. */
  private followEdges({ edges, firstEdgeOf }: PathTree, from: number): number {
    const { nodes } = this;
    const { asked } = this.frames;
    const { found, count } = this.probes;
    for (let i = from; i < count; i++) {
      const node = edges[firstEdgeOf[nodes[asked[i]]] + found[i]];
      if (node === Node.Unexplored) return i;
      nodes[asked[i]] = node;
    }
    return count;
  }

  /** -1 if the frames that were asked about have none in common. */
  private commonQuestion({ questionOf }: PathTree): number {
    const { nodes } = this;
    const { asked } = this.frames;
    const { count } = this.probes;
    const first = questionOf[nodes[asked[0]]];
    let unlike = 0;
    for (let i = 1; i < count; i++) unlike |= questionOf[nodes[asked[i]]] ^ first;
    return unlike === 0 ? first : -1;
  }

  /** Of the frames that have not arrived, those with the first one's question are asked next, and the others wait. */
  private regroup({ questionOf }: PathTree): number {
    const { nodes, waiting, probes } = this;
    const { asked } = this.frames;
    let left = this.waitingCount;
    for (let i = 0; i < probes.count; i++) if (questionOf[nodes[asked[i]]] !== NO_QUESTION) waiting[left++] = asked[i];
    const number = left === 0 ? NO_QUESTION : questionOf[nodes[waiting[0]]];
    let askedCount = 0;
    let others = 0;
    for (let i = 0; i < left; i++) {
      const frame = waiting[i];
      if (questionOf[nodes[frame]] === number) asked[askedCount++] = frame;
      else waiting[others++] = frame;
    }
    probes.count = askedCount;
    this.waitingCount = others;
    return number;
  }

  private forward(tree: PathTree, count: number): number {
    const { frames, nodes, bareFrame, port } = this;
    const { view, starts, lengths } = frames;
    const { leaves } = tree;
    const { objects } = port.context;
    const { derived } = objects;
    let time = this.tick();
    let foreseen = 0;
    for (let i = 0; i < count; i++) {
      const leaf = leaves[nodes[i]];
      const start = starts[i];
      const length = lengths[i];
      if (leaf === undefined || length > leaf.longest || (leaf.checkedAt !== time && !leaf.holds())) {
        port.receive(bareFrame.bytes, start, start + length);
        time = this.tick();
        // The frame may have changed what the rest were told, as one does that a bridge learns from.
        if (objects.derived !== derived || !port.takesPaths) nodes.fill(Node.Unforeseen);
        continue;
      }
      foreseen++;
      leaf.checkedAt = time;
      if (leaf.packets++ === 0) tree.use(leaf);
      leaf.octets += length;
      if (leaf.output === undefined) continue;
      leaf.rewrite.apply(view, start, frames, i);
      bareFrame.start = start;
      bareFrame.end = start + length;
      leaf.output.sendBare(bareFrame);
    }
    return foreseen;
  }

  private tick(): number {
    this.time = (this.time + 1) & 0x3fff_ffff;
    return this.time;
  }
}
