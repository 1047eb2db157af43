// Files that are dropped anywhere on the page.

/** @type {[string, RegExp][]} */
const TELLING_NAMES = [
  ['angles', /angle|alpha|theta|\.(raw)?tlt$/i],
  ['flat', /flat|white/i],
  ['dark', /dark/i],
  ['reference', /reference|truth/i],
];

/**
 * One file goes to the field that it is dropped on, or else is the scan. Several are sorted by
 * their names.
 * @param {File[]} files
 * @param {string | undefined} target
 * @returns {[string | undefined, File][]} with no option for the scan
 */
function sort(files, target) {
  return files.map((file) => [
    files.length === 1 ? target : TELLING_NAMES.find(([, name]) => name.test(file.name))?.[0],
    file,
  ]);
}

/**
 * Files that share a field are a series, with its flats and darks, which the server sorts out.
 * @param {[string | undefined, File][]} files
 * @param {string} scan the scan's field
 * @returns {Map<string, File | File[]> | undefined} nothing where they cannot be a series
 */
export function groupDropped(files, scan) {
  /** @type {Map<string, File[]>} */
  const groups = new Map();
  for (const [name = scan, file] of files) {
    groups.set(name, [...groups.get(name) ?? [], file]);
  }
  /** @type {Map<string, File | File[]>} */
  const named = new Map([...groups].filter(([, group]) => group.length === 1)
    .map(([name, [file]]) => [name, file]));
  if (named.size === groups.size) {
    return named;
  }
  const series = [...groups].flatMap(([name, group]) =>
    (name === scan || group.length > 1 ? group : []));
  const hasArrays = series.some((file) => /\.(np[yz]|mat|zip)$/i.test(file.name));
  return scan === 'sinogram' && !hasArrays ? named.set(scan, series) : undefined;
}

/** @param {(files: [string | undefined, File][]) => void} take */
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
      const field = event.target instanceof Element ? event.target.closest('[data-option]') : null;
      take(sort([...event.dataTransfer?.files ?? []],
        field?.getAttribute('data-option') ?? undefined));
    }
  });
}
