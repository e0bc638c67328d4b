// In a graph file a relative path is relative to that file, so an export gives every path in full.
import type { Catalog } from '../../core/catalog';
import type { OpenDesc } from '../../gen/forwarding/common_pb';
import type { ObjectSpec } from '../../gen/fwdplane/v1/graph_pb';
import type { Oneof } from '../../pipeline/action';
import { type Form, path } from '../../syntax';
import { Reader } from '../../syntax/form';
import { nodeOf, readOpen } from '../../syntax/open';
import { settingsIn } from '../../syntax/settings';
import { objectKinds } from '../kinds';

/** Reads the settings again, as if from a file in the working directory. */
function reread<O extends Oneof>(settings: O, form: Form<unknown>, kinds: Catalog): O {
  const reader = new Reader(kinds, process.cwd());
  if (settings.case !== 'open') return { ...settings, value: form.read(form.write(settings.value, kinds), reader) };
  const open = settings.value as OpenDesc;
  return { ...settings, value: readOpen(open.word, form, nodeOf(open), reader) };
}

/** `word` is that of the object's kind. */
export function makePathsAbsolute(spec: ObjectSpec, word: string, kinds: Catalog): void {
  const form = objectKinds(kinds).find((kind) => kind.word === word)?.settings;
  if (form === undefined || !(form === path || settingsIn(form).some((setting) => setting.form === path))) return;
  const { kind } = spec;
  if (kind.case === 'port') kind.value.desc &&= { ...kind.value.desc, port: reread(kind.value.desc.port, form, kinds) };
  else if (kind.case === 'table')
    kind.value.desc &&= { ...kind.value.desc, table: reread(kind.value.desc.table, form, kinds) };
  else spec.kind = reread(kind, form, kinds);
}
