// Finds and replaces the messages of some types, wherever the schema lets them lie. What is unchanged is shared.
import type { DescField, DescMessage, MessageShape } from '@bufbuild/protobuf';

type Node = Readonly<Record<string, unknown>>;
/** Gives `found` back, or what is to stand in its place. `field` is the one that holds it. */
export type Visit<Found> = (found: Found, field: DescField) => Found;
type Walk = (node: Node, visit: Visit<Node>) => Node;

export function mapShared<T>(items: readonly T[], map: (item: T) => T): T[] {
  let result = items as T[];
  for (let i = 0; i < items.length; i++) {
    const item = map(items[i]);
    if (item === items[i]) continue;
    if (result === items) result = [...items];
    result[i] = item;
  }
  return result;
}

function leadsTo(from: DescMessage | undefined, targets: readonly DescMessage[]): boolean {
  const reached = new Set(from && [from]);
  for (const { fields } of reached) for (const { message } of fields) if (message) reached.add(message);
  return targets.some((target) => reached.has(target));
}

function walkOfOneof(name: string, members: ReadonlyMap<unknown, Walk>): Walk {
  return (node, visit) => {
    const oneof = node[name] as { case: unknown; value: Node };
    const value = members.get(oneof.case)?.(oneof.value, visit) ?? oneof.value;
    return value === oneof.value ? node : { ...node, [name]: { case: oneof.case, value } };
  };
}

function walkOfField({ localName: name, fieldKind }: DescField, walk: Walk): Walk {
  return (node, visit) => {
    const before = node[name];
    if (before === undefined) return node;
    const after =
      fieldKind === 'list' ? mapShared(before as Node[], (item) => walk(item, visit)) : walk(before as Node, visit);
    return after === before ? node : { ...node, [name]: after };
  };
}

/** The way is planned once, and leaves out every field that cannot lead to a target: tables have entries by the million. */
export function walker<Root extends DescMessage, Target extends DescMessage>(
  root: Root,
  targets: readonly Target[],
): (message: MessageShape<Root>, visit: Visit<MessageShape<Target>>) => MessageShape<Root> {
  const planned = new Map<DescMessage, Walk>();

  function into(field: DescField): Walk {
    const type = field.message as Target;
    return targets.includes(type) ? (node, visit): Node => visit(node, field) : plan(type);
  }

  function plan(type: DescMessage): Walk {
    const known = planned.get(type);
    if (known !== undefined) return known;
    const parts: Walk[] = [];
    const walk: Walk = (node, visit) => parts.reduce((result, part) => part(result, visit), node);
    // Before its parts, since actions hold actions.
    planned.set(type, walk);
    for (const member of type.members) {
      const fields = (member.kind === 'oneof' ? member.fields : [member]).filter(({ message }) =>
        leadsTo(message, targets),
      );
      if (fields.length === 0) continue;
      if (member.kind === 'field') parts.push(walkOfField(member, into(member)));
      else parts.push(walkOfOneof(member.localName, new Map(fields.map((field) => [field.localName, into(field)]))));
    }
    return walk;
  }

  return plan(root) as never;
}
