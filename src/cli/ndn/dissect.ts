import { Command } from 'commander';
import { malformed } from '../../tlv/errors';
import { examples } from '../options';
import { TlvDissector, type TlvNode } from './tlv-tree';
import { readInput, report } from './tool';

interface DissectOptions {
  json?: boolean;
  content?: boolean;
}

const LONGEST_VALUE = 128;

/** A binary packet is never all hex or base64 digits: the type of its Name is a control character. */
function decodeText(input: Buffer): Buffer {
  const text = input.toString('latin1');
  const compact = text.replace(/[ \t\r\n]/g, '');
  if (/^[\da-f]+$/i.test(compact)) {
    if (compact.length % 2 === 1) throw malformed('the hex has an odd number of digits');
    return Buffer.from(compact, 'hex');
  }
  return /^[A-Za-z\d+/]+={0,2}$/.test(compact) ? Buffer.from(compact, 'base64') : input;
}

function linesOf(node: TlvNode, indent: string): string[] {
  const { type, typeName = 'Unknown', length, value, hex = '', children = [], error } = node;
  const shown = value ?? hex;
  const brief = shown.length > LONGEST_VALUE && !node.children ? `${shown.slice(0, LONGEST_VALUE)}...` : shown;
  const line = `${indent}${typeName} (${type}) [${length}] ${brief}`.trimEnd() + (error ? `  <- ${error}` : '');
  return [line, ...children.flatMap((child) => linesOf(child, `${indent}  `))];
}

const firstError = ({ error, children = [] }: TlvNode): string | undefined =>
  error ?? children.map(firstError).find(Boolean);

async function dissect(file: string, options: DissectOptions): Promise<void> {
  const bytes = decodeText(await readInput(file));
  let fault = bytes.length === 0 ? 'the input is empty' : undefined;
  for (const node of new TlvDissector(options.content ?? false).elements(bytes)) {
    report(options, node, linesOf(node, '').join('\n'));
    fault ??= firstError(node);
  }
  if (fault) throw malformed(fault);
}

export function dissectCommand(): Command {
  return new Command('dissect')
    .description('Show the TLV structure of NDN packets: Name (type) [length] value.')
    .argument('[file]', 'packets in binary, hex or base64; - is standard input', '-')
    .option('-c, --content', 'also dissect Content and ApplicationParameters that hold TLV')
    .option('--json', 'print JSON, one packet a line')
    .addHelpText('after', examples('ndn dissect packet.bin', 'ndn dissect --content < certificate.base64'))
    .action(dissect);
}
