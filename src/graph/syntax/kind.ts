import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import type { ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import type { Data, Schema } from './form';
import type { Keys } from './message';

/** One kind of object. In a file, its word is the key of its settings; the other keys stand beside that one. */
export interface Kind {
  readonly word: string;
  /** One line, for editors. */
  readonly about: string;
  /** The schema of each key, `word` among them. */
  readonly keys: Readonly<Record<string, Schema>>;
  read(keys: Keys): ObjectSpec['kind'];
  /** Undefined if the object is of another kind. `matchedAs` is the field that flow entries compare with it. */
  write(kind: ObjectSpec['kind'], matchedAs?: PacketFieldId): Written | undefined;
}

export interface Written {
  readonly settings: Data;
  readonly rest: Record<string, Data | undefined>;
}
