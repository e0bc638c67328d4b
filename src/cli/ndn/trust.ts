// What `ndn get --anchor` trusts.
import type { Engine } from '../../ndn/engine/engine';
import { Certificate } from '../../ndn/security/certificate';
import { LvsSchema } from '../../ndn/security/lvs-schema';
import { Validator } from '../../ndn/security/validator';
import { placed } from '../../tlv/errors';
import { readFile } from '../files';

function load<T>(file: string, parse: (bytes: Uint8Array) => T): T {
  try {
    return parse(readFile(file));
  } catch (error) {
    throw placed(file, error);
  }
}

export function loadValidator(engine: Engine, anchorFile: string, schemaFile: string | undefined): Validator {
  const schema = schemaFile ? load(schemaFile, (bytes) => new LvsSchema(bytes)) : undefined;
  return new Validator({ anchors: load(anchorFile, Certificate.decodeAll), schema, engine });
}
