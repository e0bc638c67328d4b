// A key of each type goes both ways between `fwdplane ndn key` and the tools of ndn-cxx and ndnd, where those are on PATH.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const { Certificate, Data, KeyChain, Validator } = createRequire(import.meta.url)('../dist/ndn');
const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const needs = (tool) => ({ skip: spawnSync(tool, ['--help']).error && `needs ${tool}` });

/** A home of its own, with a shell in which `key` is `fwdplane ndn key`. */
function home(t) {
  const cwd = mkdtempSync(join(tmpdir(), 'keys-'));
  t.after(() => rmSync(cwd, { recursive: true }));
  const env = { PATH: process.env.PATH, HOME: cwd, FWDPLANE_KEYCHAIN: 'keys', FWDPLANE_PASSWORD: 'secret' };
  const prelude = `key() { "${process.execPath}" "${MAIN}" ndn key "$@"; }\n`;
  const certificate = (file) => Certificate.decode(readFileSync(join(cwd, file)));
  return {
    sh: (script) => execFileSync('sh', ['-ec', prelude + script], { cwd, env, encoding: 'utf8', stdio: 'pipe' }),
    certificate,
    /** Passes if the key of `anchor` signed `file`. */
    assertIssued: (file, anchor) => new Validator({ anchors: [certificate(anchor)] }).validate(certificate(file).data),
    assertSigns(directory, file) {
      const { identity, verifier } = certificate(file);
      const signer = new KeyChain({ directory: join(cwd, directory) }).signer(identity);
      verifier.validate(Data.make('/a', 'text', { signer }));
    },
  };
}

// ndnsec has no Ed25519.
for (const type of ['ecdsa', 'rsa']) {
  test(`${type} from ndnsec, by its store and by SafeBag`, needs('ndnsec'), (t) => {
    const { sh, assertSigns } = home(t);
    sh(`ndnsec key-gen -t ${type[0]} /org > org.cert
        key import .ndn
        ndnsec export -P secret -i /org | key import - --keychain bagged`);
    for (const directory of ['.ndn', 'keys', 'bagged']) assertSigns(directory, 'org.cert');
  });

  test(`${type} to ndnsec, which signs with it`, needs('ndnsec'), async (t) => {
    const { sh, assertIssued } = home(t);
    sh(`key make /org -t ${type} -o org.cert
        key export /org --private | ndnsec import -P secret -
        key make /org/ann | ndnsec cert-gen -s /org - > ann.cert
        ndnsec key-gen /org/bob | key certify --issuer /org | ndnsec cert-install -`);
    await assertIssued('ann.cert', 'org.cert');
  });
}

for (const [type, words] of Object.entries({ ecdsa: 'ecc secp256r1', ed25519: 'ed25519', rsa: 'rsa 2048' })) {
  test(`${type} from ndnd, by its directory and by file`, needs('ndnd'), (t) => {
    const { sh, assertSigns } = home(t);
    sh(`ndnd sec keygen /org ${words} > org.key
        ndnd sec sign-cert org.key < org.key > org.cert
        cat org.key org.cert | ndnd sec key-import "dir://$PWD/theirs"
        key import theirs
        key import org.key --keychain bare`);
    for (const directory of ['theirs', 'keys', 'bare']) assertSigns(directory, 'org.cert');
  });

  test(`${type} to ndnd, which signs with it`, needs('ndnd'), async (t) => {
    const { sh, certificate, assertIssued } = home(t);
    const listed = sh(`key make /org -t ${type} -o org.cert
        key export /org --private --pem | ndnd sec key-import "dir://$PWD/theirs"
        ndnd sec key-export "dir://$PWD/theirs" /org > org.key
        key make /org/ann --pem | ndnd sec sign-cert org.key > ann.cert
        ndnd sec key-list "dir://$PWD/theirs"`);
    assert.ok(listed.includes(String(certificate('org.cert').keyName)), listed);
    await assertIssued('ann.cert', 'org.cert');
  });
}
