// Writes what is derived from the definitions in dist/: the JSON Schema of graph files, and the reference pages.
// A test fails while any of them is out of date.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { documentSchema } from '../dist/graph/syntax/document.js';
import { BUILT_IN, catalogOf } from '../dist/provision/kinds.js';
import { topologyLinks } from '../dist/testing/link-reference.js';
import { dropsPage, referencePage } from '../dist/views/reference.js';

writeFileSync('docs/reference.md', referencePage(BUILT_IN));
writeFileSync('docs/drops.md', dropsPage(catalogOf([[topologyLinks]])));
const path = 'assets/graph.schema.json';
writeFileSync(path, JSON.stringify(documentSchema()));
execFileSync('npx', ['biome', 'format', '--write', path], { stdio: 'inherit' });
