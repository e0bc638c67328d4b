// The binary format of compiled Light VerSec, version 0x00011000: a tree whose edges each match one name component.
import { malformed } from '../../tlv/errors';
import { field } from '../../tlv/field-kinds';
import { model, type ValueOf } from '../../tlv/model';

const VERSION = 0x00011000;
const value = field.component(0x21);
const tag = field.natural(0x23);
const nodeId = field.natural(0x25);
const identifier = field.string(0x29);

const operandFields = { value: value.optional(), tag: tag.optional() };
const Operand = model('Operand', operandFields);
const Call = model('UserFnCall', { name: field.string(0x27), operands: field.sequence(field.struct(0x33, Operand)) });
const Option = model('ConstraintOption', { ...operandFields, call: field.struct(0x31, Call).optional() });
const Constraint = model('Constraint', { options: field.sequence(field.struct(0x41, Option)) });
const ValueEdge = model('ValueEdge', { to: nodeId, value });
const PatternEdge = model('PatternEdge', {
  to: nodeId,
  tag,
  constraints: field.sequence(field.struct(0x43, Constraint)),
});

const Node = model('Node', {
  id: nodeId,
  parent: field.natural(0x57).optional(),
  rules: field.sequence(identifier),
  valueEdges: field.sequence(field.struct(0x51, ValueEdge)),
  patternEdges: field.sequence(field.struct(0x53, PatternEdge)),
  signers: field.sequence(field.natural(0x55)),
});

export const LvsModel = model('LvsModel', {
  version: field.natural(0x61),
  start: nodeId,
  /** Tags above this one are anonymous, and bind nothing. */
  namedTags: field.natural(0x69),
  nodes: field.sequence(field.struct(0x63, Node)),
  symbols: field.sequence(field.struct(0x67, model('TagSymbol', { tag, identifier }))),
});

export type LvsModel = ValueOf<typeof LvsModel>;
export type LvsNode = ValueOf<typeof Node>;
export type LvsOperand = ValueOf<typeof Operand>;
export type LvsOption = ValueOf<typeof Option>;

export function optionsOf({ patternEdges }: LvsNode): LvsOption[] {
  return patternEdges.flatMap(({ constraints }) => constraints.flatMap(({ options }) => options));
}

/** Also checks that the nodes form a tree, which bounds the work of a match by their number. */
export function parseLvs(bytes: Uint8Array): LvsModel {
  const schema = LvsModel.parse(new Uint8Array(bytes));
  const { version, start, nodes } = schema;
  if (version !== VERSION) throw malformed(`Light VerSec version 0x${version.toString(16)} is not 0x11000`);
  if (!nodes[start]) throw malformed(`Light VerSec starts at node ${start}, which is missing`);
  const reached = new Set([start]);
  for (const [id, node] of nodes.entries()) {
    const fault = (what: string): Error => malformed(`Light VerSec node ${id} ${what}`);
    if (node.id !== id) throw fault(`is numbered ${node.id}`);
    if (node.signers.some((signer) => !nodes[signer])) throw fault('is signed by a node that is missing');
    for (const { to } of [...node.valueEdges, ...node.patternEdges]) {
      if (nodes[to]?.parent !== id || reached.has(to)) throw fault(`has an edge to ${to}, which is not its child`);
      reached.add(to);
    }
    if (optionsOf(node).some((option) => Object.keys(option).length !== 1)) throw fault('has a malformed constraint');
  }
  return schema;
}
