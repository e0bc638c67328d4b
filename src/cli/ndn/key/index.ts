// `fwdplane ndn key`: the keys and certificates of a keychain directory.
import { statSync } from 'node:fs';
import { Command, Option } from 'commander';
import { KEY_TYPES, type KeyType } from '../../../ndn/security/algorithms';
import { Certificate } from '../../../ndn/security/certificate';
import { toBase64Lines } from '../../../ndn/security/files/armour';
import { readKeyPath } from '../../../ndn/security/files/key-directory';
import { decodeKeyFile, mergeKeyFiles } from '../../../ndn/security/files/key-file';
import { KeyChain, validFor } from '../../../ndn/security/key-chain';
import { writeAtomically } from '../../../ndn/versioned-directory';
import { realPath } from '../../../provision/paths';
import { invalidArgument, NdnError, placed } from '../../../tlv/errors';
import { Name } from '../../../tlv/name';
import { deliver, onFile } from '../../files';
import { examples, wholeNumber } from '../../options';
import { isStandardOutput } from '../../standard-streams';
import { readInput, report, uriOf } from '../tool';
import { askPassword, givenPassword, PASSWORD_FILE, type PasswordOptions } from './password';

interface KeyOptions extends PasswordOptions {
  keychain: string;
  json?: boolean;
  type?: KeyType;
  days: number;
  issuer?: string;
  issuerId?: string;
  pem?: boolean;
  private?: boolean;
  output?: string;
}

const DAYS = ['--days <n>', 'how long the certificate is valid', wholeNumber(1), 365] as const;
const PEM = ['--pem', 'write PEM, for ndnd (default: base64, for ndnsec)'] as const;
const OUTPUT = ['-o, --output <file>', 'where to write (default: standard output)'] as const;
const JSON_LINES = ['--json', 'report in JSON, one object a line'] as const;

const open = ({ keychain }: KeyOptions): KeyChain => new KeyChain({ directory: keychain, mustExist: true });
const openOrMake = ({ keychain }: KeyOptions): KeyChain => new KeyChain({ directory: keychain });

function deliverCertificate(certificate: Certificate, { pem, output }: KeyOptions): void {
  deliver(pem ? certificate.toPem() : certificate.toBase64(), output);
}

function make(identity: string, options: KeyOptions): void {
  const keyChain = openOrMake(options);
  const validity = validFor(options.days, keyChain.clock);
  deliverCertificate(keyChain.createKey(identity, { type: options.type, validity }), options);
}

function list(prefix: string, options: KeyOptions): void {
  const keyChain = open(options);
  const certificates = keyChain.certificates(prefix);
  const own = keyChain.keys().filter((name) => Name.from(prefix).isPrefixOf(name));
  const keys = new Map([...own, ...certificates.map(({ keyName }) => keyName)].map((name) => [name.key, name]));
  for (const key of [...keys.values()].sort((a, b) => a.compare(b))) {
    const itsCertificates = certificates.filter(({ keyName }) => keyName.equals(key));
    const record = {
      key: uriOf(key),
      private: keyChain.hasKey(key),
      certificates: itsCertificates.map((it) => describe(it, keyChain.clock.wallTime())),
    };
    const lines = record.certificates.map(
      ({ name, issuer, notBefore, notAfter, valid }) =>
        `  ${name}\n    signed by ${issuer}\n    ${valid ? 'valid' : 'NOT VALID NOW:'} from ${notBefore} to ${notAfter}`,
    );
    report(options, record, [`${record.key} (${record.private ? 'private key' : 'public only'})`, ...lines].join('\n'));
  }
}

function describe(certificate: Certificate, now: number): Record<string, string | boolean> {
  const { name, issuer, isSelfSigned, validity } = certificate;
  const date = (time: number): string => new Date(time).toISOString().replace('.000', '');
  return {
    name: uriOf(name),
    issuer: isSelfSigned ? 'itself' : uriOf(issuer ?? Name.ROOT),
    notBefore: date(validity.notBefore),
    notAfter: date(validity.notAfter),
    valid: certificate.isValidAt(now),
  };
}

async function certify(file: string, options: KeyOptions): Promise<void> {
  const keyChain = open(options);
  const content = await readInput(file);
  const request = decodeFrom(file, () => Certificate.decode(content));
  const validity = validFor(options.days, keyChain.clock);
  const { issuer, issuerId } = options;
  deliverCertificate(keyChain.issue(request, issuer as string, { validity, issuerId }), options);
}

function selfSign(name: string, options: KeyOptions): void {
  const keyChain = open(options);
  deliverCertificate(keyChain.selfSign(name, { validity: validFor(options.days, keyChain.clock) }), options);
}

function decodeFrom<T>(file: string, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw placed(file === '-' ? 'standard input' : file, error);
  }
}

async function importKeys(paths: string[], options: KeyOptions): Promise<void> {
  const keyChain = openOrMake(options);
  const piped = paths.includes('-') ? await readInput('-') : '';
  const files = paths.map((path) => (path === '-' ? decodeFrom(path, () => decodeKeyFile(piped)) : readKeyPath(path)));
  const all = mergeKeyFiles(files);
  const locked = all.keys.some(({ encrypted }) => encrypted);
  const password = locked ? (givenPassword(options) ?? (await askPassword('Password: '))) : undefined;
  const { keys, certificates } = keyChain.importDecoded(all, password);
  for (const key of keys.map(uriOf)) report(options, { key }, `imported key ${key}`);
  for (const certificate of certificates.map(uriOf))
    report(options, { certificate }, `imported certificate ${certificate}`);
}

async function choosePassword(options: KeyOptions): Promise<string> {
  const given = givenPassword(options);
  if (given !== undefined) return given;
  const password = await askPassword('New password: ');
  if (password !== (await askPassword('Again: '))) throw invalidArgument('the two passwords differ');
  return password;
}

async function exportKey(name: string, options: KeyOptions): Promise<void> {
  const keyChain = open(options);
  const { output, pem } = options;
  if (!options.private) return deliverCertificate(keyChain.certificate(name), options);
  const text = pem
    ? keyChain.exportPem(name)
    : toBase64Lines(keyChain.exportSafeBag(name, await choosePassword(options)));
  if (
    output === undefined ||
    isStandardOutput(output) ||
    statSync(output, { throwIfNoEntry: false })?.isFile() === false
  )
    deliver(text, output);
  else onFile('write', output, () => writeAtomically(realPath(output), text, 0o600));
}

function deleteKey(uri: string, options: KeyOptions): void {
  const keyChain = open(options);
  const name = Name.from(uri);
  const certificates = keyChain.certificates(name).filter((it) => it.isNamedBy(name));
  const keys = keyChain.hasKey(name) ? [name] : keyChain.keys(name);
  if (keys.length + certificates.length === 0) throw new NdnError('NOT_FOUND', `${name} is not in the keychain`);
  for (const key of keys) keyChain.deleteKey(key);
  for (const certificate of certificates) keyChain.deleteCertificate(certificate.name);
}

export function keyCommand(): Command {
  const key = new Command('key').description('Make, list, certify, import and export keys.');
  const command = (usage: string, description: string, ...calls: string[]): Command =>
    key
      .command(usage)
      .description(description)
      .addOption(new Option('--keychain <directory>', 'the keychain').env('FWDPLANE_KEYCHAIN').makeOptionMandatory())
      .addHelpText('after', examples(...calls.map((call) => `ndn key ${call} --keychain keys`)));
  const issuing = (...args: Parameters<typeof command>): Command =>
    command(...args)
      .option(...DAYS)
      .option(...PEM)
      .option(...OUTPUT);

  issuing('make <identity>', 'Make a key, and write its self-signed certificate.', 'make /org -o org.cert')
    .addOption(new Option('-t, --type <type>', 'the kind of key').choices(KEY_TYPES).default('ecdsa'))
    .action(make);
  command('list', 'List keys and their certificates.', 'list')
    .argument('[prefix]', 'only those under this name', '/')
    .option(...JSON_LINES)
    .action(list);
  issuing('certify', 'Sign the key in a certificate, and write the new one.', 'certify ann.cert --issuer /org')
    .argument('[file]', 'a certificate of the key; - is standard input', '-')
    .requiredOption('--issuer <name>', 'the identity, key or certificate to sign with')
    .option('--issuer-id <text>', "the new name's issuer component (default: the last of the issuer's identity)")
    .action(certify);
  issuing('self-sign <name>', 'Give a key a new self-signed certificate, and write it.', 'self-sign /org').action(
    selfSign,
  );
  command('import <path...>', 'Take in keys and certificates: all of them, or none.', 'import ~/.ndn', 'import ann.pem')
    .option(...PASSWORD_FILE)
    .option(...JSON_LINES)
    .action(importKeys);
  command('export <name>', 'Write the certificate of an identity or key.', 'export /org', 'export /org --private')
    .option('--private', 'with its private key: a SafeBag under a password, or with --pem unencrypted')
    .option(...PEM)
    .option(...OUTPUT)
    .option(...PASSWORD_FILE)
    .action(exportKey);
  command('delete <name>', 'Delete an identity, a key or a certificate.', 'delete /org/ann').action(deleteKey);
  return key;
}
