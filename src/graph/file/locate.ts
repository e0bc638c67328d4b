// Finds what an Apply error speaks of: `object "ID": entries[N]: actions[M]: cause`.
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { Graph, ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import { placeOf } from '../../provision/transactions/operation';
import { suggestion } from '../../text/suggest';

export interface Culprit {
  /** The messages on the way to the fault, outermost first. */
  readonly messages: readonly object[];
  /** The error without the indices that a line number replaces. */
  readonly cause: string;
}

/** `entries[3]: `, or for the list of a port `inputs: actions[3]: `. */
const STEP = /^(?:(input|output)s?: )?([a-z_]+)\[(\d+)\]: /;
const QUOTED = /"(?:[^"\\]|\\.)*"/g;

/** The messages within which the lists of `message` lie. */
function insides(message: object): object[] {
  const { kind } = message as Partial<ObjectSpec>;
  if (kind?.case === 'table') return [kind.value, kind.value.desc ?? {}];
  if (kind?.case === 'port') return [kind.value.update?.port.value ?? {}];
  return [message, (message as Partial<ActionDesc>).action?.value ?? {}];
}

function childOf(message: object, name: string, index: number): object | undefined {
  const property = name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  const list = insides(message)
    .map((inside) => Reflect.get(inside, property))
    .find(Array.isArray);
  return typeof list?.[index] === 'object' ? list[index] : undefined;
}

/** For an ID that was not found, the one in the graph that was probably meant. */
function idHint(graph: Graph, cause: string): string {
  const ids = graph.objects.map(({ id }) => id);
  const word = cause.match(QUOTED)?.[0].slice(1, -1);
  return word === undefined || ids.includes(word) ? '' : suggestion(word, ids);
}

/** `firstEntry` is the index that the first entry of the object in `graph` has in the whole table. */
export function culpritOf(graph: Graph, message: string, notFound: boolean, firstEntry: number): Culprit | undefined {
  const spec = graph.objects.find(({ id }) => message.startsWith(`${placeOf(id)}: `));
  if (spec === undefined) return undefined;
  const messages: object[] = [spec];
  let cause = message.slice(placeOf(spec.id).length + 2);
  for (let step = STEP.exec(cause); step !== null; step = STEP.exec(cause)) {
    const [, side, list, index] = step;
    const child = childOf(
      messages[messages.length - 1],
      side ? `${side}s` : list,
      Number(index) - (list === 'entries' ? firstEntry : 0),
    );
    if (child === undefined) break;
    messages.push(child);
    cause = cause.slice(step[0].length);
  }
  return { messages, cause: `${placeOf(spec.id)}: ${cause}${notFound ? idHint(graph, cause) : ''}` };
}
