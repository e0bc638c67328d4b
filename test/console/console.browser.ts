// The console in a real browser: `npm run test:console`. With SCREENSHOTS=FOLDER it saves what it sees.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { Engine } from '../../src/ndn/engine/engine';
import { Data } from '../../src/ndn/packet/data';
import { ODD_ID } from '../support/command';
import { LAB } from '../support/lab';
import { liveServer, sendUntil } from '../support/live-server';

const executablePath = [process.env.CHROMIUM, '/usr/bin/chromium', '/usr/bin/chromium-browser'].find(
  (path) => path && existsSync(path),
);
const SHOWN_ID = ODD_ID.replace('\n', '\\n');
jest.setTimeout(120_000);

(executablePath ? describe : describe.skip)('the console (needs Chromium, or its path in CHROMIUM)', () => {
  const live = liveServer();
  let browser;
  let page;
  let complaints: string[];

  const node = (name: string) => page.locator('#picture').getByRole('link', { name, exact: true });
  const shows = (selector: string, text: string | RegExp) =>
    page.locator(selector).filter({ hasText: text }).first().waitFor();
  const shoot = (name: string) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

  async function trace(port: string, packet: string) {
    await page.getByLabel('Port that the packet enters').selectOption(port);
    await page.getByLabel('Packet', { exact: true }).fill(packet);
    await page.getByRole('button', { name: 'Trace' }).click();
  }

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser.close());

  beforeEach(async () => {
    complaints = [];
    page = await browser.newPage({ viewport: { width: 1500, height: 900 } });
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('dialog', () => complaints.push('a dialog opened'));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()));
    page
      .context()
      .on('request', (request) => new URL(request.url()).host === live.server.http || complaints.push(request.url()));
    await page.goto(`http://${live.server.http}/`);
  });
  afterEach(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });

  test('the stock graph shows rates, drops, entries and a trace under traffic', async () => {
    await live.apply('default', { acl: { prefix: ['ndn.name'], entries: { '/private': ['drop'] } } });
    const [producer, consumer] = await Promise.all(
      [1, 2].map(() => Engine.connect({ transport: `unix://${live.server.socket}` })),
    );
    await producer.serve('/video', ({ name }) => Data.make(name, 'a frame'));
    const fetchSome = (round: number) => {
      void consumer.express(`/private/${round}`, { lifetimeMs: 50 });
      return Promise.all(Array.from({ length: 40 }, (_, n) => consumer.fetch(`/video/${round * 15 + n}`)));
    };
    const look = async () => {
      await node('cs')
        .filter({ hasText: /hit [1-9]/ })
        .waitFor();
      await node('unix')
        .filter({ hasText: /2 faces.*in [1-9].*\/s dropped/ })
        .waitFor();
      await shoot('overview');
      await node('fib').click();
      await shows('#entries', '/video');
      await node('unix').click();
      await shows('#details [aria-label=Counters]', /rx_interests[\d,]+.*\/s/);
      await trace('unix', '/private/diary');
      await shows('.verdict', 'dropped at unix');
      await shows('#journey', 'ndn.name=/private');
      expect((await page.locator('.traced .title').allTextContents()).sort()).toEqual(['acl', 'ndn', 'unix']);
      await node('cs').click();
      await shows('#entries', '/video/');
      await node('unix').click();
      await shows('[aria-label=Actions]', 'lookup: ndn');
      await page.getByRole('button', { name: 'Catch' }).first().click();
      await shows('#journey .summary', /dropped at .*\/private\/\d/);
      await page.getByRole('link', { name: 'All objects' }).click();
      // A picture for the manual should have a history to show.
      if (process.env.SCREENSHOTS) await page.waitForTimeout(45_000);
      await shoot('console');
    };
    await sendUntil(look(), fetchSome).finally(() => [producer, consumer].map((engine) => engine.close()));
  });

  test('an odd ID is text wherever it shows', async () => {
    await page.emulateMedia({ colorScheme: 'dark' });
    await live.apply(ODD_ID, LAB.objects);
    await page.getByLabel('Context').selectOption({ label: SHOWN_ID });
    await node(SHOWN_ID).click();
    await shows('#details h2', SHOWN_ID);
    await shows('#entries', 'l4.dst=53');
    await trace('a', 'ip.dst=10.9.0.1 udp dst=53');
    await shows('#journey', SHOWN_ID);
    await shoot('dark');
    expect(await page.locator('script').count()).toBe(1);
  });

  test('entries come in pages, and the picture follows the graph', async () => {
    const entries = Object.fromEntries(Array.from({ length: 120 }, (_, port) => [port, ['drop']]));
    await live.apply('pages', { big: { exact: ['l4.dst'], entries }, a: { fake: {}, input: [{ lookup: 'big' }] } });
    await page.getByLabel('Context').selectOption('pages');
    await node('big').click();
    const keys = new Set();
    for (const number of [1, 2, 3]) {
      if (number > 1) await page.getByRole('button', { name: 'Next' }).click();
      await shows('#entries nav', `Page ${number}, 120 in all`);
      for (const key of await page.locator('#entries td div:first-child').allTextContents()) keys.add(key);
    }
    expect(keys.size).toBe(120);
    expect(await page.getByRole('button', { name: 'Next' }).isDisabled()).toBe(true);
    await live.remove('pages', 'big');
    await live.apply('pages', { later: 'counter' });
    await node('later').waitFor();
    await shows('#details h2', 'removed, still held');
  });

  test('200 ports are one box, in which a search finds a port, an entry and a drop', async () => {
    const ports = Array.from({ length: 200 }, (_, n) => [`eth${n}`, { fake: {}, input: [{ lookup: 'routes' }] }]);
    const routes = {
      prefix: ['ip.dst'],
      entries: { '10.7.0.0/16': [{ transmit: 'uplink' }] },
      default: [{ lookup: 'rest' }],
    };
    await live.apply('wide', { ...Object.fromEntries(ports), uplink: 'fake', routes, rest: 'action' });
    await page.getByLabel('Context').selectOption('wide');
    await node('eth0 … eth199').click();
    await shows('#details h2', '200 × fake');
    expect(await page.locator('.node').count()).toBe(4);
    const look = async () => {
      await shows('[aria-label=Drops]', /no-output-port at eth137.*\/s/);
      await shows('[aria-label="Last minute"]', /in [1-9][\d.]* k?bit\/s/);
      // To `routes` and on to `rest`, but not to `uplink`.
      expect([await page.locator('.edge.busy').count(), await page.locator('.edge.quiet').count()]).toEqual([2, 1]);
    };
    await sendUntil(look(), () => live.inject('wide', 'eth137', 'udp'));
    await page.getByLabel('Search').fill('eth137');
    await page.locator('#details').getByRole('link', { name: 'eth137' }).click();
    await shows('[aria-label=Actions]', 'lookup: routes');
    await page.getByLabel('Search').fill('10.7.');
    await page.locator('[aria-label=Entries]').getByRole('link', { name: 'routes' }).click();
    await shows('#entries', /1 found among 1.*transmit: uplink/);
  });

  test('a bad packet and a lost server are told in words', async () => {
    await trace('unix', 'upd');
    await shows('[role=alert]', 'did you mean "udp"?');
    await page.context().setOffline(true);
    await shows('#status', 'the server does not answer');
    await page.context().setOffline(false);
    await shows('#status', 'live');
  });
});
