/** The files of `survey`: written again every few seconds while it runs, so that a crash keeps what was measured. */
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { writeReport } from "../../analysis/report/document.js";
import type { SiteFindings } from "../../analysis/survey/site-findings.js";
import { surveyReport, type ReportExtras } from "../../analysis/survey/present/report.js";
import { fileError } from "../../capture/file-errors.js";
import { UsageError } from "../../common/errors.js";
import { checkDestination } from "../destination.js";

export interface SurveyFileFlags {
  save?: string;
  report?: string;
}

export const surveyJson = (findings: SiteFindings): string => `${JSON.stringify(findings)}\n`;

function writing<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Replaces a file in one step, so that a crash leaves the old version rather than half of the new. */
async function replaceFile(path: string, write: (path: string) => Promise<void>): Promise<void> {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) return await write(path);
    await write(`${path}.partial`);
    await rename(`${path}.partial`, path);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

export class SurveyFiles {
  readonly savesCsv: boolean;
  private isCsvStarted = false;
  private rescueFolder: string | undefined;

  /** Checks the paths at once, since the survey may be long. */
  constructor(
    private readonly flags: SurveyFileFlags,
    inputs: (string | undefined)[],
  ) {
    const { save, report } = flags;
    if (save !== undefined && !/\.(json|csv)$/i.test(save))
      throw new UsageError("--save needs a name that ends in .json or .csv");
    this.savesCsv = /\.csv$/i.test(save ?? "");
    if (save !== undefined) checkDestination("--save", save, this.savesCsv ? "csv" : "json", inputs);
    if (report === undefined) return;
    if (save !== undefined && resolve(save) === resolve(report)) {
      throw new UsageError("--save and --report name the same file; give each its own");
    }
    checkDestination("--report", report, "html", inputs);
  }

  addCsv(rows: string): void {
    const { save } = this.flags;
    if (!this.savesCsv || save === undefined || rows === "") return;
    writing(save, () => (this.isCsvStarted ? appendFileSync : writeFileSync)(save, rows));
    this.isCsvStarted = true;
  }

  async write(findings: SiteFindings, extras: ReportExtras): Promise<void> {
    const { save, report } = this.flags;
    const jsonPath = this.rescueFolder ? join(this.rescueFolder, "survey.json") : this.savesCsv ? undefined : save;
    if (jsonPath !== undefined) await replaceFile(jsonPath, (path) => writeFile(path, surveyJson(findings)));
    if (report !== undefined) await replaceFile(report, (path) => writeReport(path, surveyReport(findings, extras)));
  }

  /** With no --save, keeps a copy in a temporary folder from now on. Returns its path the first time. */
  startRescueCopy(): string | undefined {
    if (this.flags.save !== undefined || this.rescueFolder) return undefined;
    this.rescueFolder = writing(tmpdir(), () => mkdtempSync(join(tmpdir(), "pagewave-survey-")));
    return join(this.rescueFolder, "survey.json");
  }

  removeRescueCopy(): void {
    if (this.rescueFolder) rmSync(this.rescueFolder, { recursive: true, force: true });
  }
}
