import { isAbsolute } from 'node:path';
import type { Graph } from '../gen/fwdplane/v1/graph_pb';

const SOCKET_URI = /^(?:unix:\/\/(.+)|memif:\/\/([^?]+).*)$/s;

function gather(value: unknown, paths: Set<string>): void {
  if (typeof value === 'string') {
    const [, unix, memif] = SOCKET_URI.exec(value) ?? [];
    if (unix ?? memif ?? isAbsolute(value)) paths.add(unix ?? memif ?? value);
  } else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)) {
    const { $typeName, settings } = value as { $typeName?: string; settings?: string };
    if ($typeName === 'forwarding.OpenDesc') gather(JSON.parse(settings || 'null'), paths);
    else if ($typeName !== 'forwarding.EntryDesc') for (const part of Object.values(value)) gather(part, paths);
  }
}

/** Whatever in the settings of a graph's objects may name a file or a socket. Loading has made its paths absolute. */
export function pathsIn({ objects }: Graph): string[] {
  const paths = new Set<string>();
  for (const { kind } of objects) gather(kind, paths);
  return [...paths];
}
