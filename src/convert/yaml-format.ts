import { invalid, located } from '../core/errors';
import { compose, type Offsets, wholeOf } from '../graph/file/compose';
import { LineError, lineAt } from '../graph/file/read';
import type { ConfigNode } from './section';

const MOST_NODES = 10_000;

/** YAML as a tree of settings. The items of a list have no key. */
export function parseYaml(text: string, file: string): ConfigNode {
  const offsets: Offsets = new Map();
  let nodes = 0;
  const nodeOf = (key: string, data: unknown, offset = 0): ConfigNode => {
    if (++nodes > MOST_NODES) throw invalid(`it has more than ${MOST_NODES} settings`);
    const members = data instanceof Map || Array.isArray(data) ? [...data.entries()] : [];
    const children = members.map(([at, member]) =>
      nodeOf(typeof at === 'string' ? at : '', member, offsets.get(data as object)?.get(at)),
    );
    return { key, value: typeof data === 'string' ? data : '', place: `${file}:${lineAt(text, offset)}`, children };
  };
  try {
    return nodeOf('', compose(wholeOf(text), offsets));
  } catch (error) {
    throw located(`${file}:${error instanceof LineError ? error.line : 1}`, error);
  }
}
