// The types that the modules' JSDoc comments share. openapi.yaml defines the server's documents.

type Child = Node | string | null | undefined | false;
type Query = Record<string, string | number | undefined>;
type Point = {x: number, y: number};

/** A problem or a warning. */
interface Remark {
  code?: string;
  detail: string;
  field?: string | null;
  suggest?: Record<string, unknown>;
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
  photons?: number;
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
  least_dose?: Pick<Compared, 'views' | 'photons' | 'dose_fraction'>;
  doses?: Compared[];
  methods?: Compared[];
  sparsity: Sparsity | null;
  timings: Record<string, number>;
}

interface Job {
  id: string;
  kind: string;
  state: string;
  progress: number;
  label: string | null;
  file_name: string | null;
  rerun_of: string | null;
  priority: string;
  owner: string | null;
  metadata: object | null;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
  inputs: Record<string, {shape: number[]}>;
  given: Record<string, unknown>;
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

/** Lists of three are for slices, rows and columns. */
interface Volume {
  shape: number[];
  unit: string;
  spacing: [number | null, number, number];
  origin: number[];
  z: number[];
  windows: Record<string, [number, number]>;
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
  /** Like the window, only for the panels of a job with a tomogram. */
  volume: Volume;
  slice: number;
  window?: GreyWindow;
  /** Fires when another job takes this one's place. */
  signal: AbortSignal;
  openImage(slice: number): void;
  rerun(changes: Record<string, unknown>): void;
}

/** What one pane of a viewer shows. */
interface Subject {
  name: string;
  heading?: string;
  slices: {get(index: number): Promise<Slice>};
  /** One for each slice. */
  captions: string[];
  /** What a row and a column are. */
  axes: [string, string];
  /** A pixel's width and height, in `unit`. Without it, a slice is stretched to fill the pane. */
  pitch?: Point;
  unit?: string;
  /** The value that is 0 HU. */
  water?: number;
  position?(pixel: Point): string;
  /** Which the pane keeps up to date. */
  state: {slice: number};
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
