// Stand-ins for the kinds of a plugin that a server has and a client lacks. They pass settings on unread.

import type { Kind } from '../core/catalog';
import { FwdError, quote } from '../core/errors';
import { verbatim } from '../syntax/open';
import { verbatimEntries } from '../syntax/open-entries';
import { defineAction } from './action';
import { defineObject } from './object';
import { definePort } from './port';
import { defineTable } from './table';

export function foreignKinds(word: string) {
  const refuse = (): never => {
    throw new FwdError('INTERNAL', `${quote(word)} is defined elsewhere`);
  };
  const shared = { word, about: '', settings: verbatim, compile: refuse, create: refuse };
  return {
    action: defineAction(shared),
    table: defineTable({ ...shared, entries: verbatimEntries(word), takesActions: true }),
    port: definePort(shared),
    object: defineObject(shared),
    field: { category: 'field', word, about: '' },
  } satisfies Record<string, Kind>;
}
