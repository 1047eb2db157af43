// Files that are dropped anywhere on the page, together or one by one.

/** @type {[string, RegExp][]} */
const TELLING_NAMES = [
  ['scanner', /\.(xtekct|log)$/i],
  ['angles', /angle|alpha|theta|\.(raw)?tlt$/i],
  ['flat', /flat|white/i],
  ['dark', /dark/i],
  ['reference', /reference|truth/i],
  ['vectors', /vectors/i],
  ['shifts', /shifts/i],
  ['ray_weights', /weights/i],
];

/** Such a file holds a whole array, and is never part of a series. */
const ARRAY = /\.(np[yz]|mat|zip)$/i;

/** Such a file is a scan when it is alone, whatever its name. */
const CONTAINER = /\.(h5|hdf5?|nxs|zip|mat)$/i;

/**
 * A file, and the field that it is meant for: none for the scan.
 * @typedef {{file: File, field: string | undefined}} Drop
 */

/**
 * One file on a field other than the scan's goes there. All others are sorted by their names.
 * @param {File[]} files
 * @param {string | undefined} target
 * @returns {Drop[]}
 */
function sort(files, target) {
  return files.map((file) => ({
    file,
    field: (files.length === 1 && target) ||
      TELLING_NAMES.find(([, name]) => name.test(file.name))?.[0],
  }));
}

/**
 * The earlier files with the new ones, which replace those that they cannot form a series with.
 * @param {Drop[]} earlier
 * @param {Drop[]} drops
 */
export function joinDrops(earlier, drops) {
  const replaces = (/** @type {Drop} */ drop, /** @type {Drop} */ old) =>
    drop.field === old.field && (drop.file.name === old.file.name ||
      ![undefined, 'flat', 'dark'].includes(old.field) ||
      ARRAY.test(old.file.name) || ARRAY.test(drop.file.name));
  return [...earlier.filter((old) => !drops.some((drop) => replaces(drop, old))), ...drops];
}

/**
 * Files that share a field are a series, with its flats, darks and the scanner's description, which
 * the server sorts out.
 * @param {Drop[]} drops
 * @param {string} scan the scan's field
 * @param {boolean} needsScan whether the form has none but what is among these
 * @returns {Map<string, File[]> | undefined} nothing where they cannot be a series
 */
export function groupDrops(drops, scan, needsScan) {
  const isLoneScan = needsScan && drops.length === 1 && CONTAINER.test(drops[0].file.name);
  /** @type {Map<string, File[]>} */
  const groups = new Map();
  for (const {file, field} of drops) {
    const name = isLoneScan ? scan : field ?? scan;
    groups.set(name, [...groups.get(name) ?? [], file]);
  }
  if ([...groups.values()].every((group) => group.length === 1)) {
    return groups;
  }
  const joined = [...groups].filter(([name, group]) =>
    name === scan || name === 'scanner' || group.length > 1);
  const series = joined.flatMap(([, group]) => group);
  joined.forEach(([name]) => groups.delete(name));
  const hasArrays = series.some((file) => ARRAY.test(file.name));
  return scan === 'sinogram' && !hasArrays ? groups.set(scan, series) : undefined;
}

/** @param {(drops: Drop[]) => void} take */
export function acceptDrops(take) {
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes('Files');
  document.addEventListener('dragover', (event) => {
    if (hasFiles(event)) {
      event.preventDefault();
      document.body.classList.add('dragging');
    }
  });
  document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
  document.addEventListener('drop', (event) => {
    document.body.classList.remove('dragging');
    if (hasFiles(event)) {
      event.preventDefault();
      const field =
        event.target instanceof Element ? event.target.closest('[data-option]:not(.scan)') : null;
      take(sort([...event.dataTransfer?.files ?? []],
        field?.getAttribute('data-option') ?? undefined));
    }
  });
}
