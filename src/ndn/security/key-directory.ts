import { createPrivateKey, type KeyObject } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { toHex } from '../../tlv/bytes';
import { malformed, reasonOf } from '../../tlv/errors';
import { Name } from '../../tlv/name';
import { sha256 } from '../packet/digest';
import { claimDirectory, onDisk, writeAtomically } from '../versioned-directory';
import { Certificate } from './certificate';

export interface NamedKey {
  readonly name: Name;
  readonly privateKey: KeyObject;
}

const FORMAT = 'fwdplane keychain 1';

/**
 * One file a key or certificate, named by the SHA-256 of its NDN name. A `.key` file is the name on one line, then
 * PKCS #8 in PEM, at mode 0600. A `.cert` file is base64.
 */
export class KeyDirectory {
  constructor(private readonly directory: string) {
    onDisk(directory, () => claimDirectory(directory, FORMAT));
  }

  readKeys(): NamedKey[] {
    return this.readAll('.key', (text) => ({
      name: Name.from(text.split(/\r?\n/, 1)[0]),
      privateKey: createPrivateKey(text),
    }));
  }

  readCertificates(): Certificate[] {
    return this.readAll('.cert', Certificate.decode);
  }

  writeKey({ name, privateKey }: NamedKey): void {
    const text = `${name.toCanonicalString()}\n${privateKey.export({ type: 'pkcs8', format: 'pem' })}`;
    onDisk(this.directory, () => writeAtomically(this.pathOf(name, '.key'), text, 0o600));
  }

  writeCertificate(certificate: Certificate): void {
    onDisk(this.directory, () =>
      writeAtomically(this.pathOf(certificate.name, '.cert'), certificate.toBase64(), 0o644),
    );
  }

  remove(name: Name, extension: '.key' | '.cert'): void {
    onDisk(this.directory, () => rmSync(this.pathOf(name, extension), { force: true }));
  }

  private pathOf(name: Name, extension: string): string {
    return join(this.directory, toHex(sha256([name.value])) + extension);
  }

  private readAll<T>(extension: string, parse: (text: string) => T): T[] {
    const files = onDisk(this.directory, () => readdirSync(this.directory)).filter((file) => file.endsWith(extension));
    return files.map((file) => {
      const path = join(this.directory, file);
      const text = onDisk(path, () => readFileSync(path, 'utf8'));
      try {
        return parse(text);
      } catch (error) {
        throw malformed(`${path} is damaged: ${reasonOf(error)}`);
      }
    });
  }
}
