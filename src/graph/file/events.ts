// YAML text as a flat list of events, each with its offset.
import { isAlias, isMap, isScalar, isSeq, parseAllDocuments } from 'yaml';
import { DEEPEST_NESTING } from '../syntax/form';

export const EVENT_ID = { DOCUMENT: 1, SEQUENCE: 2, MAPPING: 3, SCALAR: 4, ALIAS: 5, POP: 6 } as const;

export interface Event {
  readonly type: (typeof EVENT_ID)[keyof typeof EVENT_ID];
  readonly start?: number;
  readonly anchor?: string;
  readonly tag?: string;
  readonly value?: string;
  readonly plain?: boolean;
}

export class YamlFault extends Error {
  constructor(
    readonly reason: string,
    readonly position: number,
  ) {
    super(reason);
  }
}

function flatten(node: unknown, events: Event[], depth: number): void {
  if (isAlias(node)) events.push({ type: EVENT_ID.ALIAS, start: node.range?.[0], anchor: node.source });
  else if (isScalar(node) || isMap(node) || isSeq(node)) {
    const common = { start: node.range?.[0], anchor: node.anchor, tag: node.tag?.replace('tag:yaml.org,2002:', '!!') };
    if (depth > DEEPEST_NESTING) throw new YamlFault('maxDepth', common.start ?? 0);
    if (isScalar(node))
      events.push({ type: EVENT_ID.SCALAR, ...common, value: node.source, plain: node.type === 'PLAIN' });
    else {
      events.push({ type: isMap(node) ? EVENT_ID.MAPPING : EVENT_ID.SEQUENCE, ...common });
      const children = isMap(node) ? node.items.flatMap(({ key, value }) => [key, value]) : node.items;
      for (const child of children) flatten(child, events, depth + 1);
      events.push({ type: EVENT_ID.POP });
    }
  } else events.push({ type: EVENT_ID.SCALAR, value: '', plain: true });
}

export function parseEvents(text: string): Event[] {
  const events: Event[] = [];
  for (const { contents, errors } of parseAllDocuments(text, {
    schema: 'failsafe',
    uniqueKeys: false,
    prettyErrors: false,
  })) {
    const [error] = errors;
    if (error) throw new YamlFault(error.code === 'RESOURCE_EXHAUSTION' ? 'maxDepth' : error.message, error.pos[0]);
    events.push({ type: EVENT_ID.DOCUMENT });
    flatten(contents, events, 0);
    events.push({ type: EVENT_ID.POP });
  }
  return events;
}
