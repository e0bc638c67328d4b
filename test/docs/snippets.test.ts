// Runs every snippet in the README and docs/, by the language of its fence:
//   js, ts  a module, run against a stock server; or, under a `// from PATH` line, an excerpt of that file
//   yaml    a graph file that must apply
//   sh      commands, run against a stock server
//   bash    commands for a fresh clone, which scripts/check-install.mjs runs
//   text    output
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';
import { MAIN, spawnServer } from '../support/serve';

const ROOT = join(__dirname, '../..');
const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(join(ROOT, page), 'utf8') }));

function snippetsOf(text) {
  return [...text.matchAll(/^( *)```(\w*)\n([\s\S]*?)^\1```$/gm)].map(({ 1: indent, 2: language, 3: code, index }) => ({
    language,
    code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    excerptOf: /^\s*(?:\/\/|#) from (\S+)\n/.exec(code)?.[1],
    line: text.slice(0, index).split('\n').length,
  }));
}

/** The examples, with the package installed beside them. */
function userFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'docs-'));
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  cpSync(join(ROOT, 'examples'), join(folder, 'examples'), { recursive: true });
  // Else Node would resolve imports by any package.json above the temporary directory.
  writeFileSync(join(folder, 'package.json'), '{}');
  cpSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'));
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/fwdplane'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  writeFileSync(join(folder, 'node_modules/.bin/fwdplane'), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`, {
    mode: 0o755,
  });
  return folder;
}

/** Fails with the output. What a snippet leaves in the background is stopped. */
async function run(command, args, options) {
  const child = spawn(command, args, {
    timeout: 50_000,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const closed = once(child, 'close');
  const [status] = await once(child, 'exit');
  spawnSync('sh', ['-c', `kill -KILL -${child.pid}`]);
  await closed;
  expect(status === 0 ? '' : `exit ${status}: ${output}`).toBe('');
}

const runnable = ({ language, excerptOf }) => !excerptOf && ['js', 'ts', 'yaml', 'sh'].includes(language);
const squeezed = (code) => code.replace(/\s+/g, ' ').trim();

describe.each(PAGES)('$page', ({ page, text }) => {
  const snippets = snippetsOf(text);

  test('its links lead somewhere, its fences are known and its excerpts are current', () => {
    const links = [...text.matchAll(/\]\((?!https?:)([^)#\s]+)[^)]*\)/g)].map((match) => match[1]);
    expect(links.filter((link) => !existsSync(join(ROOT, dirname(page), link)))).toEqual([]);
    const known = page === 'README.md' ? ['text', 'bash'] : ['text'];
    expect(snippets.filter((one) => !runnable(one) && !one.excerptOf && !known.includes(one.language))).toEqual([]);
    for (const { code, excerptOf } of snippets.filter((snippet) => snippet.excerptOf)) {
      expect(squeezed(readFileSync(join(ROOT, excerptOf), 'utf8'))).toContain(squeezed(code.replace(/.*\n/, '')));
    }
  });

  if (!snippets.some(runnable)) return;
  let folder;
  let server;
  beforeAll(async () => {
    folder = userFolder();
    server = await spawnServer(folder);
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(folder, { recursive: true });
  });

  test.each(snippets.filter(runnable))(
    'the $language at line $line runs',
    async ({ language, code, line }) => {
      const env = {
        ...process.env,
        PATH: `${join(folder, 'node_modules/.bin')}:${process.env.PATH}`,
        NDN_CLIENT_TRANSPORT: `unix://${server.socket}`,
        FWDPLANE_GRPC: server.grpc,
      };
      const options = { cwd: folder, env };
      if (language === 'sh') return run('bash', ['-e', '-c', code], options);
      const file = `line-${line}.${language === 'yaml' ? 'yaml' : 'mjs'}`;
      const jsc = { target: 'es2022', parser: { syntax: 'typescript' } };
      writeFileSync(join(folder, file), language === 'ts' ? transformSync(code, { jsc }).code : code);
      const args = language === 'yaml' ? [MAIN, 'apply', file, '--dry-run', '--context', 'snippet'] : [file];
      await run(process.execPath, args, options);
    },
    60_000,
  );
});

test('the TypeScript snippets pass the strict type checker', async () => {
  const folder = userFolder();
  const files = PAGES.flatMap(({ page, text }) =>
    snippetsOf(text)
      .filter((snippet) => snippet.language === 'ts' && runnable(snippet))
      .map(({ code, line }) => {
        const file = `${page.replace(/\W/g, '-')}-${line}.mts`;
        writeFileSync(join(folder, file), code);
        return file;
      }),
  );
  const flags = '--noEmit --strict --skipLibCheck --module node16 --target es2023 --types node'.split(' ');
  try {
    await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, ...files], { cwd: folder });
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 60_000);
