// Writes assets/graph.schema.json from the syntax in dist/. A test fails while it is out of date.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { documentSchema } from '../dist/graph/syntax/document.js';

const path = 'assets/graph.schema.json';
writeFileSync(path, JSON.stringify(documentSchema()));
execFileSync('npx', ['biome', 'format', '--write', path], { stdio: 'inherit' });
