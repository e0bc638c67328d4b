// The key store of ndn-cxx and ndnsec: names and certificates in the SQLite file pib.db, private keys in files beside it.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NO_BYTES, toHex } from '../../../tlv/bytes';
import { invalidArgument, malformed, reasonOf } from '../../../tlv/errors';
import { Name } from '../../../tlv/name';
import { Data } from '../../packet/data';
import { sha256 } from '../../packet/digest';
import { fromBase64Lines } from './armour';
import { type KeyFile, plainKey } from './key-file';

const PIB = 'pib.db';
const KEY_FILES = 'ndnsec-key-file';
const FILE_TPM = 'tpm-file:';

interface Pib {
  /** Where the private keys are. */
  readonly tpmLocator: string;
  readonly keyNames: Name[];
  readonly certificates: Data[];
}

export const isNdnsecStore = (directory: string): boolean => existsSync(join(directory, PIB));

/** A key whose file is gone leaves only its certificates. */
export function readNdnsecStore(directory: string): KeyFile {
  const { tpmLocator, keyNames, certificates } = readPib(join(directory, PIB));
  if (!tpmLocator.startsWith(FILE_TPM))
    throw invalidArgument(`the private keys of ${directory} are in ${tpmLocator}, so use "ndnsec export"`);
  const keyFiles = join(tpmLocator.slice(FILE_TPM.length) || directory, KEY_FILES);
  const present = new Set(existsSync(keyFiles) ? readdirSync(keyFiles) : []);
  const keys = keyNames.flatMap((name) => {
    const file = `${toHex(sha256([name.encode()]))}.privkey`;
    if (!present.has(file)) return [];
    return plainKey(name, fromBase64Lines([readFileSync(join(keyFiles, file), 'latin1')]) ?? NO_BYTES);
  });
  return { keys, certificates };
}

function readPib(path: string): Pib {
  const content = readFileSync(path);
  // This SQLite locks a file by making a directory beside it, so it gets a copy and the store stays untouched.
  const scratch = mkdtempSync(join(tmpdir(), 'fwdplane-pib-'));
  try {
    writeFileSync(join(scratch, PIB), content);
    return queryPib(join(scratch, PIB));
  } catch (error) {
    throw malformed(`${path} is not the PIB of ndnsec: ${reasonOf(error)}`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function queryPib(path: string): Pib {
  // Loaded late: most applications never need it.
  const { Database } = require('node-sqlite3-wasm') as typeof import('node-sqlite3-wasm');
  const database = new Database(path, { readOnly: true });
  const column = <T>(query: string): T[] => database.all(query).map((row) => Object.values(row)[0] as T);
  try {
    return {
      tpmLocator: column<string>('SELECT CAST(tpm_locator AS TEXT) FROM tpmInfo')[0] || FILE_TPM,
      keyNames: column<Uint8Array>('SELECT key_name FROM keys').map((bytes) => Name.decode(bytes)),
      certificates: column<Uint8Array>('SELECT certificate_data FROM certificates').map((bytes) => Data.decode(bytes)),
    };
  } finally {
    database.close();
  }
}
