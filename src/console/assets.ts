// The files of the console. They are listed once, so no request ever names a path on disk.
import { readdir, readFile } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import type { Route } from '../server/http/http-server';

const FOLDER = join(__dirname, '../../assets/console');
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.mjs': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

function fileRoute(path: string, type = TYPES[extname(path)]): Route {
  return async () => ({ type, body: await readFile(path) });
}

export async function assetRoutes(): Promise<[string, Route][]> {
  const names = (await readdir(FOLDER)).filter((name) => extname(name) in TYPES);
  const graphviz = join(dirname(require.resolve('@viz-js/viz')), 'viz.js');
  return [
    ['/', fileRoute(join(FOLDER, 'index.html'))],
    ['/grafana.json', fileRoute(join(FOLDER, '../grafana.json'), 'application/json')],
    ['/viz.mjs', fileRoute(graphviz, TYPES['.mjs'])],
    ...names.map((name): [string, Route] => [`/${name}`, fileRoute(join(FOLDER, name))]),
  ];
}
