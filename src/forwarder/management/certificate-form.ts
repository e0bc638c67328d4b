import { invalid, messageOf, quote } from '../../core/errors';
import { Certificate } from '../../ndn/security/certificate';
import type { Form } from '../../syntax';
import { isBytes, joinWire } from '../../tlv/bytes';

const BASE64_MARK = 'base64:';
const LARGEST_CERTIFICATE_FILE = 1 << 20;

const fromBase64 = (digits: string): Uint8Array => new Uint8Array(Buffer.from(digits, 'base64'));

/** The path of a file of certificates, or `base64:` and the packets. A private key in the file goes no further. */
export const certificate: Form<Uint8Array, string | Uint8Array> = {
  looks: 'a file of certificates, or `base64:` and their bytes',
  read(node, reader) {
    if (isBytes(node)) return node;
    const written = reader.text(node, 'the path of a certificate');
    if (written.startsWith(BASE64_MARK)) return fromBase64(written.slice(BASE64_MARK.length));
    const content = reader.contentOf(written, LARGEST_CERTIFICATE_FILE, `"${BASE64_MARK}" and the certificate`);
    try {
      return joinWire(Certificate.decodeAll(content).map(({ data }) => data.bytes));
    } catch (error) {
      throw invalid(`${quote(written)}: ${messageOf(error)}`);
    }
  },
  write: (bytes) => BASE64_MARK + Buffer.from(bytes).toString('base64'),
  schema: { type: 'string' },
};
