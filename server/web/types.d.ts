// The types that the modules' JSDoc comments share. openapi.yaml defines the server's documents.

type Child = Node | string | null | undefined | false;
type Query = Record<string, string | number | undefined>;
type Point = {x: number, y: number};

/** A problem or a warning. */
interface Remark {
  detail: string;
  field?: string | null;
}

interface OptionRow {
  name: string;
  group: string;
  summary: string;
  type: string;
  auto?: true;
  choices?: string[];
  default?: unknown;
  applies_with: {option: string, values?: string[]}[];
}

interface Metrics {
  mse: number;
  psnr: number | null;
  ssim: number;
}

interface Compared {
  method: string;
  views?: number;
  dose_fraction?: number;
  seconds: number;
  iterations: number;
  relative_residual: number;
  metrics: Metrics;
}

interface Spread {
  min: number;
  mean: number;
  max: number;
}

interface Sparsity {
  rows: number;
  columns: number;
  nonzeros: number;
  density: number;
  sparsity: number;
  per_row: Spread;
  per_column: Spread;
  empty_rows: number;
  empty_columns: number;
  bytes_dense: number;
  bytes_sparse: number;
}

interface Result {
  iterations?: number;
  stop_reason?: string;
  relative_residual?: number;
  singular_values?: number[];
  metrics?: Metrics;
  slices?: number;
  compared_with?: string;
  fewest_views?: number | null;
  doses?: Compared[];
  methods?: Compared[];
  sparsity: Sparsity;
  timings: Record<string, number>;
}

interface Job {
  id: string;
  kind: string;
  state: string;
  progress: number;
  label: string | null;
  priority: string;
  owner: string | null;
  metadata: object | null;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
  inputs: Record<string, {shape: number[]}>;
  options: Record<string, unknown>;
  warnings: Remark[];
  error: Remark | null;
  result: Result | null;
  deliveries: Record<string, {destination: string, state: string, error: string | null}>;
  links: Record<string, string>;
}

interface FinishedJob extends Job {
  result: Result;
}

/** One image, row by row from the top. */
interface Slice {
  width: number;
  height: number;
  values: Float32Array;
}

/** The values that are shown as black and as white. */
interface GreyWindow {
  min: number;
  max: number;
}

/** What the panels of one job share. */
interface Showing {
  job: FinishedJob;
  slice: number;
  /** The tomogram's, once it has been on display. */
  window?: GreyWindow;
  /** Fires when another job takes this one's place. */
  signal: AbortSignal;
  openImage(slice: number): void;
}

interface Panel {
  element: HTMLElement;
  /** Called whenever the panel comes into view. */
  update?(): void | Promise<void>;
}

/** The part of a field that holds its value. An empty string is no value. */
interface Control {
  element: HTMLElement;
  get(): string | File;
  set(value: string | File | File[]): void;
  /** For a control that can hold a series, of which get() gives the first. */
  files?(): File[];
  /** For a control whose form depends on the kind of job, or on the job that is rerun. */
  adapt?(kind: string, base?: Job): void;
}

/** Any object in the OpenAPI document. */
type SpecNode = Record<string, any>;
