import { defineObject } from '../kinds';
import { HeaderObject } from '../pipeline/declared-headers';
import { HEADER_SETTINGS } from '../syntax/headers';

export const declaredHeader = defineObject({
  word: 'header',
  about: 'Declares [a header](headers.md#declaring-a-header), whose fields are then `ID.NAME`.',
  settings: HEADER_SETTINGS,
  create: (context, id, settings) => new HeaderObject(context, id, settings),
});
