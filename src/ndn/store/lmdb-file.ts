// Opening an LMDB file. LMDB maps the file and trusts its length, so reading one that was cut short kills the process.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { malformed } from '../../tlv/errors';

export type Database = RootDatabase<Uint8Array, Buffer>;

const SETTINGS = { noSubdir: false, encoding: 'binary', keyEncoding: 'binary', overlappingSync: false } as const;

/** Reads every value, and with a change that it takes back, the list of free pages. */
const READ_ALL = `
  const { open, ABORT } = require(process.argv[1]);
  const database = open(JSON.parse(process.argv[2]));
  for (const _ of database.getRange());
  database.transactionSync(() => (database.putSync(Buffer.of(0), Buffer.of(0)), ABORT));`;

export function openDatabase(directory: string): Database {
  const file = join(directory, 'data.mdb');
  const settings = { ...SETTINGS, path: directory };
  const sizeNow = (): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  // Loaded late: it is a native module, and most applications never need it.
  const { open } = require('lmdb') as typeof import('lmdb');
  const database: Database = open(settings);
  const { lastPageNumber, pageSize } = database.getStats() as { lastPageNumber: number; pageSize: number };
  // A whole file is short too if its last pages were freed before they were written. Another process finds out which.
  if (sizeNow() >= (lastPageNumber + 1) * pageSize) return database;
  const args = ['-e', READ_ALL, require.resolve('lmdb'), JSON.stringify(settings)];
  if (spawnSync(process.execPath, args, { stdio: 'ignore' }).status === 0) return database;
  void database.close();
  throw malformed(`${file} is cut short, at ${sizeNow()} bytes`);
}
