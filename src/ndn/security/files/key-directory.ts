import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { toHex } from '../../../tlv/bytes';
import { invalidArgument, malformed, NdnError, placed, reasonOf } from '../../../tlv/errors';
import type { Name } from '../../../tlv/name';
import { sha256 } from '../../packet/digest';
import { checkFormat, claimDirectory, isStamped, isUnused, onDisk, writeAtomically } from '../../versioned-directory';
import type { Certificate } from '../certificate';
import { decodeKeyFile, encodeKeyChainKey, type KeyFile, mergeKeyFiles, type NamedKey } from './key-file';
import { isNdnsecStore, readNdnsecStore } from './ndnsec-store';

const FORMAT = 'fwdplane keychain 1';
const OWN_FILES = /\.(key|cert)$/;
const FOREIGN_FILES = /\.(key|cert|ndncert|pem)$/;

/** All that is in a key file, or in a directory of ours, ndnsec's or ndnd's. */
export function readKeyPath(path: string): KeyFile {
  return onDisk(path, () => {
    if (statSync(path).isDirectory()) return new KeyDirectory(path).read(true);
    try {
      return decodeKeyFile(readFileSync(path));
    } catch (error) {
      throw placed(path, error);
    }
  });
}

/**
 * One file a key or certificate, named by the SHA-256 of its NDN name. A `.key` file has mode 0600, and a `.cert` file
 * is base64. The directory is made at the first write. One of ndnsec or ndnd is read, but never changed.
 */
export class KeyDirectory {
  constructor(private readonly directory: string) {}

  read(mustExist: boolean): KeyFile {
    const { directory } = this;
    return onDisk(directory, () => {
      if (isUnused(directory)) {
        if (mustExist) throw new NdnError('NOT_FOUND', `there is no keychain at ${directory}`);
        return { keys: [], certificates: [] };
      }
      if (this.isForeign()) return isNdnsecStore(directory) ? readNdnsecStore(directory) : this.readAll(FOREIGN_FILES);
      checkFormat(directory, FORMAT);
      return this.readAll(OWN_FILES);
    });
  }

  writeKey(key: NamedKey): void {
    this.change(() => writeAtomically(this.pathOf(key.name, '.key'), encodeKeyChainKey(key), 0o600));
  }

  writeCertificate(certificate: Certificate): void {
    this.change(() => writeAtomically(this.pathOf(certificate.name, '.cert'), certificate.toBase64(), 0o644));
  }

  remove(name: Name, extension: '.key' | '.cert'): void {
    if (existsSync(this.directory)) this.change(() => rmSync(this.pathOf(name, extension), { force: true }));
  }

  private change(work: () => void): void {
    const { directory } = this;
    onDisk(directory, () => {
      if (this.isForeign())
        throw invalidArgument(`${directory} belongs to ndnsec or ndnd, and is only read: import it into a keychain`);
      claimDirectory(directory, FORMAT);
      work();
    });
  }

  private isForeign(): boolean {
    const { directory } = this;
    if (isStamped(directory) || isUnused(directory)) return false;
    return isNdnsecStore(directory) || readdirSync(directory).some((file) => FOREIGN_FILES.test(file));
  }

  private pathOf(name: Name, extension: string): string {
    return join(this.directory, toHex(sha256([name.value])) + extension);
  }

  private readAll(pattern: RegExp): KeyFile {
    const paths = readdirSync(this.directory)
      .filter((file) => pattern.test(file))
      .map((file) => join(this.directory, file));
    const files = paths.map((path) => {
      const content = onDisk(path, () => readFileSync(path));
      try {
        return decodeKeyFile(content);
      } catch (error) {
        throw malformed(`${path} is damaged: ${reasonOf(error)}`);
      }
    });
    return mergeKeyFiles(files);
  }
}
