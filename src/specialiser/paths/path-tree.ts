// The courses that the frames of one port have taken, as a tree: a question at each fork, and an end at each leaf.
// It grows as frames need it, and is thrown away when the graph changes.
import type { Way } from '../../core/counters';
import type { Port } from '../../pipeline/port';
import { Course, type Question, type Tally } from './course';
import { follow } from './journey';
import { Shape } from './plain-frames';
import { Rewrite } from './rewrite';

export const enum Node {
  /** An edge that no frame has taken yet. */
  Unexplored,
  /** The frame takes the usual way. */
  Unforeseen,
  First,
}

/** What `questionOf` has for a node that asks nothing. */
export const NO_QUESTION = 0;

const enum Most {
  Nodes = 4096,
  Edges = 1 << 20,
}

/** The frames that one tally has yet to count. */
class Sum {
  packets = 0;
  octets = 0;

  constructor(readonly tally: Tally) {}
}

/** The end of a course. */
class Leaf {
  /** What has come this way since the last `settle`. */
  packets = 0;
  octets = 0;
  /** When its guards last held. */
  checkedAt = -1;
  readonly rewrite: Rewrite;
  readonly longest: number;
  private readonly guards: readonly (() => boolean)[];

  /** A frame that is dropped has no `output`. */
  constructor(
    course: Course,
    readonly output: Port | undefined,
    readonly sums: readonly Sum[],
  ) {
    this.rewrite = new Rewrite(course.sketch);
    this.longest = course.longest;
    this.guards = course.guards;
  }

  holds(): boolean {
    for (let i = 0; i < this.guards.length; i++) if (!this.guards[i]()) return false;
    return true;
  }
}

export class PathTree {
  /** By node. */
  questionOf = new Int32Array(16);
  firstEdgeOf = new Int32Array(16);
  readonly leaves: (Leaf | undefined)[] = [undefined, undefined];
  /** The node that each answer leads to. The first edges are for the shapes. */
  edges = new Int32Array(64);
  readonly questions: (Question | undefined)[] = [undefined];
  private edgeCount = Shape.Count + 1;
  /** For each node, the shape and then the answers that lead to it. */
  private readonly histories: (readonly number[])[] = [[], []];
  private readonly questionsByTopic = new Map<string, number>();
  private readonly sumsByTopic = new Map<string | Way, Sum>();
  private readonly usedLeaves: Leaf[] = [];
  private usedLeafCount = 0;
  private readonly usedSums: Sum[] = [];

  constructor(private readonly port: Port) {
    this.edges[Shape.Other] = Node.Unforeseen;
  }

  /** Follows an edge for the first time. The shapes are the answers of `Node.Unexplored`. It replaces the arrays. */
  explore(from: number, answer: number): number {
    const node = this.add([...this.histories[from], answer]);
    this.edges[this.firstEdgeOf[from] + answer] = node;
    return node;
  }

  /** Call it as a leaf gets its first packet. */
  use(leaf: Leaf): void {
    this.usedLeaves[this.usedLeafCount++] = leaf;
  }

  /** Brings the counters up to date. Each is touched once, however many leaves share it. */
  settle(): void {
    const { usedLeaves, usedSums } = this;
    let sumCount = 0;
    for (let i = 0; i < this.usedLeafCount; i++) {
      const leaf = usedLeaves[i];
      const { sums, packets, octets } = leaf;
      for (let j = 0; j < sums.length; j++) {
        const sum = sums[j];
        if (sum.packets === 0) usedSums[sumCount++] = sum;
        sum.packets += packets;
        sum.octets += octets;
      }
      leaf.packets = leaf.octets = 0;
    }
    this.usedLeafCount = 0;
    for (let i = 0; i < sumCount; i++) {
      const sum = usedSums[i];
      sum.tally.add(sum.packets, sum.octets);
      sum.packets = sum.octets = 0;
    }
  }

  private add(history: readonly number[]): number {
    const node = this.leaves.length;
    if (node === Most.Nodes) return Node.Unforeseen;
    const course = new Course(this.port, history[0], history.slice(1));
    const end = follow(course, this.port);
    const { question } = course;
    if (question === undefined ? end === undefined : this.edgeCount + question.answers > Most.Edges)
      return Node.Unforeseen;
    this.histories.push(history);
    this.questionOf = withRoom(this.questionOf, node + 1);
    this.firstEdgeOf = withRoom(this.firstEdgeOf, node + 1);
    if (question === undefined) {
      const sums = course.tallies.map((tally) => this.sumFor(tally));
      this.leaves.push(new Leaf(course, end === 'dropped' ? undefined : end, sums));
      return node;
    }
    this.leaves.push(undefined);
    this.questionOf[node] = this.numberOf(question);
    this.firstEdgeOf[node] = this.edgeCount;
    this.edges = withRoom(this.edges, this.edgeCount + question.answers);
    this.edges[this.edgeCount] = Node.Unforeseen;
    this.edgeCount += question.answers;
    return node;
  }

  private numberOf(question: Question): number {
    const topic = `${question.topic} ${JSON.stringify(question.words)}`;
    const number = this.questionsByTopic.get(topic) ?? this.questions.push(question) - 1;
    this.questionsByTopic.set(topic, number);
    return number;
  }

  private sumFor(counted: Tally | Way): Sum {
    const topic = 'topic' in counted ? counted.topic : counted;
    const sum = this.sumsByTopic.get(topic) ?? new Sum('topic' in counted ? counted : tallyOf(counted));
    this.sumsByTopic.set(topic, sum);
    return sum;
  }
}

function tallyOf(way: Way): Tally {
  return {
    topic: '',
    add(packets): void {
      way.packets += packets;
    },
  };
}

function withRoom(array: Int32Array<ArrayBuffer>, length: number): Int32Array<ArrayBuffer> {
  if (length <= array.length) return array;
  const larger = new Int32Array(2 * length);
  larger.set(array);
  return larger;
}
