import { FakeGoogleSignIn } from './fake-google-sign-in.js';
import {
  demand,
  jsonOf,
  RateLimit,
  type FakeOptions,
  type FakeReply,
  type FakeRequest,
  type Route,
} from './fake-http.js';

type Cell = string | number | boolean;

const SPREADSHEET = 'fake-spreadsheet';
const RANGE = /^(?:(?:'((?:[^']|'')+)'|(\w+))!)?([A-Z])(\d*)(?::([A-Z])(\d*))?$/;

/** One spreadsheet. Like a new one, it starts with nothing but `Sheet1`. */
export class FakeSheets {
  readonly env: Record<string, string>;
  readonly routes: Route[];
  readonly signIn: FakeGoogleSignIn;
  /** Each tab's rows, its header included. Change them as a person would. */
  readonly tabs = new Map<string, Cell[][]>([['Sheet1', []]]);
  /** The requests that were applied. */
  readonly counts = { get: 0, append: 0, add_tab: 0 };
  maxCells = 10_000_000;
  #cells = 0;

  constructor(url: string, options: FakeOptions) {
    this.signIn = new FakeGoogleSignIn(url);
    this.env = {
      GOOGLE_SHEETS_ID: SPREADSHEET,
      GOOGLE_SERVICE_ACCOUNT: this.signIn.keyJson,
      GOOGLE_SHEETS_BASE_URL: `${url}/sheets`,
      ...(options.quotas === false && { GOOGLE_SHEETS_WRITES_PER_MINUTE: '0' }),
    };
    const limits = { GET: new RateLimit(options, 60), POST: new RateLimit(options, 60) };
    const route = (
      operation: keyof FakeSheets['counts'],
      method: 'GET' | 'POST',
      path: string,
      handle: (request: FakeRequest, range: string) => FakeReply,
    ): Route => ({
      provider: 'sheets',
      operation,
      pattern: new RegExp(`^${method} /sheets/v4/spreadsheets/([^/:]+)${path}$`),
      handle: (request, id, range = '') => {
        demand(this.signIn.tokens.has(request.headers.authorization?.slice(7) ?? ''), 'Invalid credentials.', 401);
        demand(id === SPREADSHEET, 'Requested entity was not found.', 404);
        limits[method].take();
        demand(Buffer.byteLength(request.body) <= 2 * 1024 * 1024, 'Request payload size exceeds the limit.');
        const reply = handle(request, range);
        this.counts[operation]++;
        return reply;
      },
      errorBody: ({ status, message }) => ({ error: { code: status, message } }),
    });
    this.routes = [
      this.signIn.route,
      route('get', 'GET', '/values/([^/]+)', (request, range) => this.#get(request, range)),
      route('append', 'POST', '/values/([^/]+):append', (request, range) => this.#append(request, range)),
      route('add_tab', 'POST', ':batchUpdate', (request) => this.#addTab(request)),
    ];
  }

  /** A tab's rows below its header; none if the tab is missing. */
  rows(tab = 'Log'): Cell[][] {
    return this.#tab(tab)?.slice(1) ?? [];
  }

  #get({ url }: FakeRequest, range: string): FakeReply {
    const { rows, top, bottom, left, right } = this.#locate(range);
    const raw = url.searchParams.get('valueRenderOption') === 'UNFORMATTED_VALUE';
    const shown = (cell: Cell): Cell => (raw || typeof cell === 'string' ? cell : String(cell).toUpperCase());
    const values = rows.slice(top, bottom).map((row) => row.slice(left, right).map(shown));
    return { body: { range, majorDimension: 'ROWS', ...(values.length > 0 && { values }) } };
  }

  #append(request: FakeRequest, range: string): FakeReply {
    const { rows } = this.#locate(range);
    const { values } = jsonOf<{ values: Cell[][] }>(request);
    // The real API takes other modes and a blank first cell, and then runs formulas or loses or shifts rows.
    demand(request.url.searchParams.get('valueInputOption') === 'RAW', 'Only RAW is safe.');
    demand(request.url.searchParams.get('insertDataOption') === 'INSERT_ROWS', 'Only INSERT_ROWS is safe.');
    demand(values?.length > 0 && values.every((row) => (row[0] ?? '') !== ''), 'Column A must not be empty.');
    const cells = values.flat();
    demand(
      cells.every((cell) => typeof cell !== 'object'),
      'Invalid values.',
    );
    demand(
      cells.every((cell) => String(cell).length <= 50_000),
      'A cell holds at most 50000 characters.',
    );
    demand(this.#cells + cells.length <= this.maxCells, 'This would take the workbook past its limit of cells.');
    this.#cells += cells.length;
    for (const row of values) rows.push(row);
    const tab = range.slice(0, range.lastIndexOf('!') + 1);
    const first = `A${rows.length - values.length + 1}`;
    const last = `${String.fromCharCode(64 + Math.min(26, values[0]!.length))}${rows.length}`;
    const updatedRange = first === last ? tab + first : `${tab}${first}:${last}`;
    return { body: { spreadsheetId: SPREADSHEET, updates: { updatedRange, updatedRows: values.length } } };
  }

  #addTab(request: FakeRequest): FakeReply {
    const { requests } = jsonOf<{ requests: { addSheet?: { properties: { title: string } } }[] }>(request);
    const title = requests[0]?.addSheet?.properties.title;
    demand(title && requests.length === 1, 'Only one addSheet is understood here.');
    demand(!this.#tab(title), `A sheet with the name "${title}" already exists.`);
    this.tabs.set(title, []);
    return { body: { spreadsheetId: SPREADSHEET, replies: [{ addSheet: { properties: { title } } }] } };
  }

  #locate(range: string): { rows: Cell[][]; top: number; bottom: number; left: number; right: number } {
    const [found, quoted, plain, left = 'A', top, right = left, bottom = top] = RANGE.exec(range) ?? [];
    const name = quoted?.replaceAll("''", "'") ?? plain;
    const rows = name === undefined ? [...this.tabs.values()][0] : this.#tab(name);
    demand(found && rows, `Unable to parse range: ${range}`);
    const columns = { left: left.charCodeAt(0) - 65, right: right.charCodeAt(0) - 64 };
    return { rows, top: Number(top || 1) - 1, bottom: Number(bottom || Infinity), ...columns };
  }

  #tab(name: string): Cell[][] | undefined {
    return [...this.tabs].find(([title]) => title.toLowerCase() === name.toLowerCase())?.[1];
  }
}
