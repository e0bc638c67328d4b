// Runs the snippets of the README and docs/, and compares what they print with what the page shows.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';
import { checkFile } from '../../src/cli/commands/check';
import { MAIN, spawnServer } from '../support/serve';
import { anchorsOf, isShownAs, PAGES, ROOT } from './pages';

const NEEDS_SERVER = /\bconnect\((\)|undefined)|^[^#\n]*fwdplane (?!run|check|convert|topology|ndn key|ndn dissect)\w/m;
const NEEDS_ROOT = /\bip netns add\b/;
const PRIVATE = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true });
});

/** The examples, with the package installed beside them. */
function userFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'docs-'));
  folders.push(folder);
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  cpSync(join(ROOT, 'examples'), join(folder, 'examples'), { recursive: true });
  // Else Node would resolve imports by any package.json above the temporary directory.
  writeFileSync(join(folder, 'package.json'), '{}');
  cpSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'));
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/fwdplane'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  // The real npx costs more than the command; scripts/check-install.mjs uses it.
  for (const [name, command] of Object.entries({ fwdplane: `"${process.execPath}" "${MAIN}"`, npx: '' }))
    writeFileSync(join(folder, 'node_modules/.bin', name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  return folder;
}

/** Resolves to the standard output, or fails with all of it. What a snippet leaves in the background is stopped. */
async function run([command, ...args]: string[], folder, env = {}, timeout = 50_000) {
  const child = spawn(command, args, {
    cwd: folder,
    env: { ...process.env, PATH: `${join(folder, 'node_modules/.bin')}:${process.env.PATH}`, ...env },
    timeout,
    killSignal: 'SIGKILL',
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const text = { stdout: '', stderr: '' };
  for (const stream of Object.keys(text)) child[stream].on('data', (chunk) => (text[stream] += chunk));
  const closed = once(child, 'close');
  const [status] = await once(child, 'exit');
  spawnSync('sh', ['-c', `kill -KILL -${child.pid}`]);
  await closed;
  expect(status === 0 ? '' : `exit ${status}: ${text.stdout}${text.stderr}`).toBe('');
  return text.stdout;
}

function commandFor({ language, code, line }, folder) {
  if (language === 'sh') return ['bash', '-e', '-c', code];
  const jsc = { target: 'es2022', parser: { syntax: 'typescript' } };
  writeFileSync(join(folder, `line-${line}.mjs`), language === 'ts' ? transformSync(code, { jsc }).code : code);
  return [process.execPath, `line-${line}.mjs`];
}

function expectShown(printed, { output }) {
  if (output !== undefined && !isShownAs(printed, output)) expect(printed).toBe(output);
}

function leadsSomewhere(link, page) {
  const [file, anchor] = link.split('#');
  const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
  return existsSync(path) && (!anchor || anchorsOf(readFileSync(path, 'utf8')).includes(anchor));
}

const squeezed = (code) => code.replace(/\s+/g, ' ').trim();

describe.each(PAGES)('$page', ({ page, text, snippets }) => {
  const graphs = snippets.filter(({ language, excerptOf }) => language === 'yaml' && !excerptOf);
  const runnable = snippets.filter(({ runs }) => runs);

  let folder;
  function pageFolder() {
    if (folder) return folder;
    folder = userFolder();
    for (const { savedAs, code } of snippets) if (savedAs) writeFileSync(join(folder, savedAs), code);
    return folder;
  }

  test('its links lead somewhere, its fences are known and its excerpts are current', () => {
    const links = [...text.matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map((match) => match[1]);
    expect(links.filter((link) => !leadsSomewhere(link, page))).toEqual([]);
    const isKnown = ({ language, runs, excerptOf, savedAs }, at) =>
      language === 'output'
        ? snippets[at - 1]?.runs
        : runs || excerptOf || savedAs || ['yaml', 'text', page === 'README.md' && 'bash'].includes(language);
    expect(snippets.filter((snippet, at) => !isKnown(snippet, at))).toEqual([]);
    for (const { code, excerptOf } of snippets.filter((snippet) => snippet.excerptOf)) {
      expect(squeezed(readFileSync(join(ROOT, excerptOf), 'utf8'))).toContain(squeezed(code.replace(/.*\n/, '')));
    }
  });

  for (const { code, line } of graphs) {
    test(`the graph at line ${line} has no error and no warning`, async () => {
      const file = join(pageFolder(), `line-${line}.yaml`);
      writeFileSync(file, code);
      expect(await checkFile(file, [])).toBe(0);
    });
  }

  if (runnable.some(({ code }) => NEEDS_ROOT.test(code))) {
    const probe = spawnSync('unshare', [...PRIVATE, 'sh', '-c', 'ip link add type veth && command -v ping']);
    (probe.status === 0 ? test : test.skip)(
      'its commands run in one shell, in namespaces of their own',
      async () => {
        const steps = runnable.map(({ code }) => code).join("printf '\\0'\n");
        const script = `mount -t tmpfs docs /run; ip link set lo up; unset FWDPLANE_GRPC\n${steps}`;
        const printed = await run(['unshare', ...PRIVATE, 'bash', '-e', '-c', script], pageFolder(), {}, 170_000);
        for (const [at, part] of printed.split('\0').entries()) expectShown(part, runnable[at]);
      },
      180_000,
    );
    return;
  }

  let server;
  afterAll(() => server?.stop());

  for (const snippet of runnable) {
    test(`the ${snippet.language} at line ${snippet.line} runs`, async () => {
      if (NEEDS_SERVER.test(snippet.code)) server ??= await spawnServer(pageFolder());
      // With no server, a snippet must not find the developer's own.
      const nowhere = join(pageFolder(), 'no-server');
      const env = {
        NDN_CLIENT_TRANSPORT: `unix://${server?.socket ?? nowhere}`,
        FWDPLANE_GRPC: server?.grpc ?? `unix:${nowhere}`,
      };
      expectShown(await run(commandFor(snippet, folder), folder, env), snippet);
    });
  }
});

test.each([
  ['a  1\n\nb 2\n', 'a 1\nb 2', true],
  ['a 1\nb 2\nc 3\n', '...\nc ...', true],
  ['a 1\nb 2\n', 'a 1', false],
  ['a 1\nb 2\n', 'a ... 2', false],
  ['a 11\n', 'a 1.', false],
])('the output %j may be shown as %j: %s', (printed, shown, expected) => {
  expect(isShownAs(printed, shown)).toBe(expected);
});

test('the TypeScript snippets pass the strict type checker', async () => {
  const folder = userFolder();
  const files = PAGES.flatMap(({ page, snippets }) =>
    snippets
      .filter(({ language, runs }) => language === 'ts' && runs)
      .map(({ code, line }) => {
        const file = `${page.replace(/\W/g, '-')}-${line}.mts`;
        writeFileSync(join(folder, file), code);
        return file;
      }),
  );
  const flags = '--noEmit --strict --skipLibCheck --module node16 --target es2023 --types node'.split(' ');
  await run([process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, ...files], folder);
});
