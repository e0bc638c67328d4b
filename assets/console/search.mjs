// The search field. Objects are found in the page, and entries by the server.
import { ask } from './api.mjs';
import { link, objectList, section } from './details.mjs';
import { afterTyping, html } from './dom.mjs';
import { rowOf } from './entries.mjs';
import { linkTo } from './place.mjs';

export class Search {
  text = '';
  context;
  #field;
  #onChange;
  /** The server's answer for `text`, or `{ error }`, once it has come. */
  #entries;

  constructor(field, onChange) {
    this.#field = field;
    this.#onChange = onChange;
    field.addEventListener('input', () => {
      this.text = field.value.trim();
      this.#entries = undefined;
      onChange();
    });
    field.addEventListener(
      'input',
      afterTyping(() => this.#askServer()),
    );
  }

  clear() {
    this.text = this.#field.value = '';
  }

  /** Whether the object's ID, kind and details have every word. */
  finds({ id, kind, details }) {
    if (this.text === '') return false;
    const line = [id, kind, ...Object.values(details)].join(' ').toLowerCase();
    return this.text
      .toLowerCase()
      .split(/\s+/)
      .every((word) => line.includes(word));
  }

  results(graph) {
    const objects = [...graph.byNid.values()].filter((object) => this.finds(object));
    return [html('h2', {}, 'Search'), objectList('Objects', objects), ...this.#entryResults(objects.length > 0)];
  }

  #entryResults(hasObjects) {
    const say = (text, tone = 'faint') => html('p', { class: tone }, text);
    if (this.#entries === undefined) return [say('Searching the tables…')];
    const { error, tables, omitted } = this.#entries;
    if (error) return [say(error.message, 'bad')];
    const rows = tables.flatMap(({ id, nid, entries, more }) => {
      const further = html('a', { href: linkTo({ nid, find: this.text }) }, 'There may be more: search on');
      const cells = [...entries.map((entry) => rowOf(entry)[0]), ...(more ? [further] : [])];
      return cells.map((cell) => [link({ id, nid }, this.text), cell]);
    });
    return [
      section(
        'Entries',
        [
          ['', 'word'],
          ['', 'code'],
        ],
        rows,
      ),
      ...(omitted > 0 ? [say(`${omitted} more tables were not searched.`)] : []),
      ...(rows.length === 0 && !hasObjects ? [say('Nothing has this text.')] : []),
    ];
  }

  async #askServer() {
    const { text, context } = this;
    if (text === '') return;
    const answer = await ask('search', { context, text }).catch((error) => ({ error }));
    if (text !== this.text) return;
    this.#entries = answer;
    this.#onChange();
  }
}
