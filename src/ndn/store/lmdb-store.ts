import { NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { Data } from '../packet/data';
import { claimDirectory, onDisk } from '../versioned-directory';
import { type Database, openDatabase } from './lmdb-file';
import { findData, type GetOptions, runSynchronously, type Store } from './store';

const FORMAT = 'fwdplane store 1';
/** LMDB's limit of 1978 bytes a key, less what `keyOf` and `pastKeyOf` add. */
const MAX_NAME_SIZE = 1976;

/** A byte, since a key cannot be empty, then the name's TLV-VALUE. So keys sort in canonical order. */
const keyOf = (name: Name): Buffer => Buffer.concat([Buffer.of(1), name.value]);
/** After every key under `prefix`: no component starts with 0xFF. */
const pastKeyOf = (prefix: Name): Buffer => Buffer.concat([keyOf(prefix), Buffer.of(0xff)]);
const fits = (name: Name): boolean => name.value.length <= MAX_NAME_SIZE;

/** A store in a directory, which processes may share. A change is on disk when its call or transaction returns. */
export class LmdbStore implements Store {
  private readonly database: Database;

  constructor(private readonly directory: string) {
    this.database = onDisk(directory, () => {
      claimDirectory(directory, FORMAT);
      return openDatabase(directory);
    });
  }

  get(name: NameLike, { canBePrefix }: GetOptions = {}): Data | undefined {
    return findData(name, (wanted) => {
      if (!fits(wanted)) return undefined;
      const bytes = onDisk(
        this.directory,
        () => this.database.getBinary(keyOf(wanted)) ?? (canBePrefix && this.last(wanted)),
      );
      return bytes ? Data.decode(bytes) : undefined;
    });
  }

  put({ name, bytes }: Data): void {
    if (!fits(name)) throw new NdnError('TOO_LARGE', `this store takes names of up to ${MAX_NAME_SIZE} bytes`);
    onDisk(this.directory, () => this.database.putSync(keyOf(name), bytes));
  }

  remove(name: NameLike): boolean {
    const data = this.get(name);
    return data !== undefined && onDisk(this.directory, () => this.database.removeSync(keyOf(data.name)));
  }

  removePrefix(prefix: NameLike): number {
    const name = Name.from(prefix);
    if (!fits(name)) return 0;
    return onDisk(this.directory, () =>
      this.transaction(() => {
        const keys = [...this.database.getKeys({ start: keyOf(name), end: pastKeyOf(name) })];
        for (const key of keys) this.database.removeSync(key);
        return keys.length;
      }),
    );
  }

  transaction<T>(work: () => T): T {
    let thrown: { error: unknown } | undefined;
    // The result is wrapped, since lmdb gives some return values a meaning of its own.
    function attempt(): { result: T } {
      try {
        return { result: runSynchronously(work) };
      } catch (error) {
        thrown = { error };
        throw error;
      }
    }
    try {
      return onDisk(this.directory, () => this.database.transactionSync(attempt)).result;
    } catch (error) {
      // What the caller's own code throws is no fault of the disk.
      throw thrown ? thrown.error : error;
    }
  }

  close(): Promise<void> {
    return this.database.close();
  }

  private last(prefix: Name): Uint8Array | undefined {
    const [entry] = this.database.getRange({ start: pastKeyOf(prefix), end: keyOf(prefix), reverse: true, limit: 1 });
    return entry?.value;
  }
}
