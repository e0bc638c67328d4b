import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Certificate, KeyChain } from '../../../src/ndn';
import { scratchFolder, startCommand } from '../../support/command';

const folder = scratchFolder();
const ndn = (command: string) =>
  startCommand(folder, ['ndn', ...command.split(' ')], { FWDPLANE_KEYCHAIN: 'keys' }).ended;

test('a key is made, certified, exported, imported, listed and deleted', async () => {
  const root = new KeyChain({ directory: join(folder, 'authority') }).createKey('/org');
  writeFileSync(join(folder, 'password'), 'secret\n');
  await ndn('key make /org/ann -t ed25519 -o request');
  await ndn('key certify request --issuer /org --days 2 --pem --keychain authority -o ann.pem');
  const issued = Certificate.decode(readFileSync(join(folder, 'ann.pem')));
  expect(root.verifier.verify(issued.data)).toBe(true);
  expect(Math.round((issued.validity.notAfter - issued.validity.notBefore) / 3_600_000)).toBe(48);

  await ndn('key export /org/ann --private --password-file password -o bag');
  expect(statSync(join(folder, 'bag')).mode & 0o777).toBe(0o600);
  symlinkSync('behind', join(folder, 'link'));
  await ndn('key export /org/ann --private --pem -o link');
  expect(statSync(join(folder, 'behind')).mode & 0o777).toBe(0o600);
  expect(await ndn('key import ann.pem bag --keychain copy')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/needs a password/),
  });
  expect(existsSync(join(folder, 'copy'))).toBe(false);
  await ndn('key import ann.pem bag --password-file password --keychain copy');
  expect(JSON.parse((await ndn('key list --json --keychain copy')).stdout)).toMatchObject({
    key: String(issued.keyName),
    private: true,
    certificates: [{ name: String(issued.name), issuer: String(root.name), valid: true }, { issuer: 'itself' }],
  });

  await ndn('key delete /org/ann');
  const left = new KeyChain({ directory: join(folder, 'keys') });
  expect([left.keys(), left.certificates()]).toEqual([[], []]);
});

test.each(['key list', 'put /a --identity /a'])('%s makes no keychain out of a typo', async (command) => {
  const stderr = 'fwdplane: there is no keychain at kyes\n';
  expect(await ndn(`${command} --keychain kyes`)).toMatchObject({ status: 1, stderr });
  expect(existsSync(join(folder, 'kyes'))).toBe(false);
});
