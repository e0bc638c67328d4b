// Each kind of action, table, port and object is one value, made here and listed in its folder's registry.

export { PlainObject } from '../pipeline/plain-object';
export { defineAction } from './action';
export { defineObject } from './object';
export { definePort } from './port';
export { defineTable } from './table';
