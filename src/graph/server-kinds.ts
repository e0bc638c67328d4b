import { Catalog } from '../core/catalog';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { foreignKinds } from '../kinds/foreign';
import type { Backend } from '../provision/wire/backend';

const READ_IN_GRAPHS = ['action', 'table', 'port', 'object', 'field'] as const;

/**
 * `known`, and a stand-in for each kind that only the server has, so that a graph can be sent to it without its plugins.
 * A server that cannot say adds nothing: the request that follows tells why.
 */
export async function withKindsOf(backend: Backend, known: Catalog): Promise<Catalog> {
  const { kinds } = await backend.call(DataplaneService.method.listKinds, {}).catch(() => ({ kinds: [] }));
  const foreign = READ_IN_GRAPHS.flatMap((category) =>
    kinds
      .filter((kind) => kind.category === category && !known.find(category, kind.word))
      .map(({ word }) => foreignKinds(word)[category]),
  );
  return foreign.length === 0 ? known : new Catalog([...known.kinds, ...foreign]);
}

/** The server is asked only if `read` fails: a word that is unknown here may be that of one of its plugins. */
export async function readWithKindsOf<T>(backend: Backend, known: Catalog, read: (kinds: Catalog) => T): Promise<T> {
  try {
    return read(known);
  } catch (error) {
    const kinds = await withKindsOf(backend, known);
    if (kinds === known) throw error;
    return read(kinds);
  }
}
