// Holds the architecture: imports point down the layers, and time and chance come from the context.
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

const layerOf = (module) =>
  LAYERS.findIndex((folders) => folders.some((folder) => module === folder || module.startsWith(`${folder}/`)));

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
    const target = posix.join(posix.dirname(module), specifier).replace(/\.js$/, '');
    if (target.startsWith('..')) continue;
    if (layerOf(target) < layerOf(module)) yield `imports ${target}, which is not below it`;
    else if (module.startsWith('ndn/') && !LIBRARY_IMPORTS.test(target)) yield `imports ${target}`;
  }
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true }).filter((file) => file.endsWith('.ts'));
for (const file of files) {
  const module = file.replaceAll('\\', '/').replace(/\.ts$/, '');
  for (const fault of faultsOf(module, readFileSync(posix.join(root, file), 'utf8'))) {
    console.error(`${root}/${file}: ${fault}`);
    process.exitCode = 1;
  }
}
