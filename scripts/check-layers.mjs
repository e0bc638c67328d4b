// Holds the architecture: imports point down the layers and never in a circle, and time and chance come from the context.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** Top layer first. Folders on one line may import each other. */
const LAYERS = [
  ['index', 'cli', 'console', 'testing', 'plugin'],
  ['server', 'client'],
  ['views', 'convert', 'shards'],
  ['graph'],
  ['provision'],
  ['frames'],
  ['forwarder'],
  ['ip'],
  ['ndn'],
  ['ports', 'tables', 'actions'],
  ['pipeline', 'kinds', 'specialiser'],
  ['syntax'],
  ['text'],
  ['packet'],
  ['tlv'],
  ['core'],
  ['sys'],
  ['gen'],
];
/** The application library imports no dataplane code. */
const LIBRARY_IMPORTS = /^(ndn\/|tlv\/|core\/(clock|random)$)/;
const AMBIENT = /\b(Date\.now|new Date\(\)|performance\.now|Math\.random|set(Timeout|Interval|Immediate)\()/;
const AMBIENT_ALLOWED = /^(core\/(clock|random)$|cli\/|server\/|client\/|console\/|testing\/|sys\/)/;

/** The modules whose types may name each other in a circle, as a packet and its headers do. Code never may. */
const SHARE_TYPES =
  /^(core\/[^/]+$|packet\/|pipeline\/|kinds\/definition$|specialiser\/|forwarder\/faces\/(face|face-table|link-face|peer-claims)$|ndn\/(schema\/|engine\/(engine|management)$))/;

const layerOf = (module) =>
  LAYERS.findIndex((folders) => folders.some((folder) => module === folder || module.startsWith(`${folder}/`)));

const targetOf = (module, specifier) => posix.join(posix.dirname(module), specifier).replace(/\.js$/, '');

/** What a module imports at its top, less the types that it may share. */
function importsOf(module, text) {
  return [...text.matchAll(/^(?:import|export) (type )?[^;]*?from '(\.[^']*)'/gm)]
    .map(([, onlyTypes, specifier]) => ({ onlyTypes, target: targetOf(module, specifier) }))
    .filter(({ onlyTypes, target }) => !(onlyTypes && SHARE_TYPES.test(module) && SHARE_TYPES.test(target)))
    .map(({ target }) => (sources.has(target) ? target : `${target}/index`));
}

function* cyclesFrom(module, path, seen) {
  if (path.includes(module)) yield [...path.slice(path.indexOf(module)), module];
  if (seen.has(module) || !sources.has(module)) return;
  seen.add(module);
  for (const target of importsOf(module, sources.get(module))) yield* cyclesFrom(target, [...path, module], seen);
}

function* faultsOf(module, text) {
  if (layerOf(module) < 0) yield 'belongs to no layer';
  const code = text.replace(/\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm, '');
  if (AMBIENT.test(code) && !AMBIENT_ALLOWED.test(module))
    yield `uses ${AMBIENT.exec(code)[0]}, not the injected clock`;
  for (const [, specifier] of code.matchAll(/(?:\bfrom |\bimport\(?\s*|\brequire\()['"]([^'"]+)['"]/g)) {
    if (!specifier.startsWith('.')) {
      if (module.startsWith('tlv/') && specifier.startsWith('node:')) yield `imports ${specifier}`;
      continue;
    }
    const target = targetOf(module, specifier);
    if (target.startsWith('..')) continue;
    if (layerOf(target) < layerOf(module)) yield `imports ${target}, which is not below it`;
    else if (module.startsWith('ndn/') && !LIBRARY_IMPORTS.test(target)) yield `imports ${target}`;
  }
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true }).filter((file) => file.endsWith('.ts'));
const sources = new Map(
  files.map((file) => [file.replaceAll('\\', '/').replace(/\.ts$/, ''), readFileSync(posix.join(root, file), 'utf8')]),
);

function report(module, fault) {
  console.error(`${root}/${module}.ts: ${fault}`);
  process.exitCode = 1;
}

const seen = new Set();
for (const [module, text] of sources) {
  for (const fault of faultsOf(module, text)) report(module, fault);
  for (const cycle of cyclesFrom(module, [], seen)) report(cycle[0], `imports itself: ${cycle.join(' → ')}`);
}
