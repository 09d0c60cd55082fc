import { type Damage, readableRows } from "./damage.js";
import type { Database } from "./database.js";
import type { KeptValues } from "./kept-values.js";
import type { LogEntry, LogQuery, LogRecord, PageLog, TimeSpan } from "./log-types.js";
import { hasWantedFunction, indexTerms, matchExpression } from "./search-terms.js";

interface Row {
  id: number;
  record: string;
}

interface Bounds {
  firstId: number;
  lastId: number;
  sinceMs: number;
  untilMs: number;
  limit: number;
}

const FAR = Number.MAX_SAFE_INTEGER;

// JavaScript numbers are bound as reals, and FTS5 narrows its search only by a row id that is an integer.
const within = (id: string): string =>
  `${id} BETWEEN CAST(:firstId AS INTEGER) AND CAST(:lastId AS INTEGER) AND +time_ms BETWEEN :sinceMs AND :untilMs
   ORDER BY ${id} DESC LIMIT :limit`;

export class SqlitePageLog implements PageLog {
  private readonly statements;

  constructor(
    private readonly database: Database,
    private readonly kept: KeptValues,
    private readonly damage: Damage,
  ) {
    this.statements = {
      insert: database.prepare("INSERT INTO log (time_ms, capcode, record) VALUES (?, ?, ?)"),
      update: database.prepare("UPDATE log SET time_ms = ?, capcode = ?, record = ? WHERE id = ?"),
      index: database.prepare("INSERT INTO log_terms (rowid, terms) VALUES (?, ?)"),
      unindex: database.prepare("DELETE FROM log_terms WHERE rowid = ?"),
      remove: database.prepare<[number, number, number], { id: number }>(
        "DELETE FROM log WHERE id IN (SELECT id FROM log WHERE time_ms > ? AND time_ms < ? LIMIT ?) RETURNING id",
      ),
      newest: database.prepare<Bounds, Row>(`SELECT id, record FROM log WHERE ${within("id")}`),
      matching: database.prepare<Bounds & { match: string }, Row>(
        `SELECT id, record FROM log_terms CROSS JOIN log ON id = log_terms.rowid
         WHERE log_terms MATCH :match AND ${within("log_terms.rowid")}`,
      ),
      idsBetween: database.prepare<[number, number], { first: number | null; last: number | null }>(
        "SELECT min(id) AS first, max(id) AS last FROM log INDEXED BY log_by_time WHERE time_ms BETWEEN ? AND ?",
      ),
      near: database.prepare<[number, number, number], Row>(
        "SELECT id, record FROM log WHERE capcode = ? AND time_ms BETWEEN ? AND ? ORDER BY time_ms, id",
      ),
      from: database.prepare<[number], Row>("SELECT id, record FROM log WHERE id >= ? ORDER BY id"),
      lastId: database.prepare<[], { seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'log'"),
    };
  }

  append(records: LogRecord[]): LogEntry[] {
    const { insert, index } = this.statements;
    return this.database.transaction(() =>
      records.map((record) => {
        const { lastInsertRowid } = insert.run(Date.parse(record.time), record.capcode, JSON.stringify(record));
        index.run(BigInt(lastInsertRowid), indexTerms(record));
        return { id: Number(lastInsertRowid), ...record };
      }),
    )();
  }

  replace({ id, ...record }: LogEntry): void {
    const { update, index, unindex } = this.statements;
    this.database.transaction(() => {
      if (update.run(Date.parse(record.time), record.capcode, JSON.stringify(record), id).changes === 0) return;
      unindex.run(BigInt(id));
      index.run(BigInt(id), indexTerms(record));
    })();
  }

  search(query: LogQuery): LogEntry[] {
    const { sinceMs = -FAR, untilMs = FAR, beforeId = FAR, limit } = query;
    const bounds: Bounds = { firstId: 0, lastId: beforeId - 1, sinceMs, untilMs, limit };
    if (sinceMs > -FAR || untilMs < FAR) {
      // Ids follow time only roughly, since another site's backlog arrives late.
      const { first = null, last = null } = this.statements.idsBetween.get(sinceMs, untilMs) ?? {};
      if (first === null || last === null) return [];
      bounds.firstId = first;
      bounds.lastId = Math.min(last, bounds.lastId);
    }
    const match = matchExpression(query);
    const { matching, newest } = this.statements;
    const found: LogEntry[] = [];
    for (;;) {
      const rows = this.damage.rowsOf(() => (match ? matching.all({ ...bounds, match }) : newest.all(bounds)));
      const entries = this.readable(rows);
      const wanted = entries.filter((entry) => hasWantedFunction(entry, query));
      found.push(...wanted);
      if (rows.length < bounds.limit || rows.length === 0 || found.length >= limit) return found.slice(0, limit);
      bounds.lastId = rows[rows.length - 1].id - 1;
    }
  }

  near(capcode: number, timeMs: number, windowMs: number): LogEntry[] {
    return this.readable(
      this.damage.rowsOf(() => this.statements.near.all(capcode, timeMs - windowMs, timeMs + windowMs)),
    );
  }

  after(id: number, limit: number): LogEntry[] {
    const entries: LogEntry[] = [];
    for (const row of readableRows(this.statements.from, id + 1, (error) => this.damage.found(error))) {
      if (entries.push(...this.readable([row])) >= limit) break;
    }
    return entries;
  }

  lastId(): number {
    return this.statements.lastId.get()?.seq ?? 0;
  }

  cursor(reader: string): number | undefined {
    return this.kept.get<number>(`cursor:${reader}`);
  }

  setCursor(reader: string, id: number): void {
    this.kept.set(`cursor:${reader}`, id);
  }

  /** Removes up to `limit` entries from within the span, and gives the count. */
  prune({ afterMs, beforeMs }: TimeSpan, limit: number): number {
    return this.database.transaction(() => {
      const removed = this.statements.remove.all(afterMs, beforeMs, limit);
      for (const { id } of removed) this.statements.unindex.run(BigInt(id));
      return removed.length;
    })();
  }

  private readable(rows: Row[]): LogEntry[] {
    return rows.flatMap(({ id, record }) => {
      const parsed = this.damage.parse<LogRecord>(record, `entry ${id} of the page log`);
      return parsed ? [{ id, ...parsed }] : [];
    });
  }
}
