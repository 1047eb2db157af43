// Every request to the server. Results are fetched and never linked, since they may need the token.
import {notice} from './dom.js';
import {currentToken, replaceToken} from './token.js';

export class Problem extends Error {
  /** @param {number} status 0 if there was no reply @param {Remark} remark */
  constructor(status, {detail, field}) {
    super(detail);
    this.status = status;
    this.detail = detail;
    this.field = field;
  }
}

const unreachable = () => new Problem(0, {detail: 'The server cannot be reached.'});

/**
 * A proxy's refusal is no problem document.
 * @param {Response} response
 */
async function problemOf(response) {
  const remark = await response.json().catch(() => null);
  return new Problem(response.status,
    remark?.detail ? remark : {detail: `The server answered with status ${response.status}.`});
}

/**
 * Sends again for as long as the server asks for another token.
 * @param {(headers: Record<string, string>) => Promise<Response>} send
 */
async function authorised(send) {
  for (;;) {
    const token = currentToken();
    const response = await send(token ? {Authorization: `Bearer ${token}`} : {});
    if (response.ok) {
      return response;
    }
    const problem = await problemOf(response);
    if (response.status !== 401) {
      throw problem;
    }
    await replaceToken(token, problem.detail);
  }
}

/** @typedef {RequestInit & {query?: Query, headers?: Record<string, string>}} Settings */

/** @param {string} path @param {Settings} settings */
export function request(path, {query = {}, ...settings} = {}) {
  const url = new URL(path, location.origin);
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== '') {
      url.searchParams.set(name, String(value));
    }
  }
  return authorised((headers) =>
    fetch(url, {...settings, headers: {...settings.headers, ...headers}}).catch((error) => {
      throw settings.signal?.aborted ? error : unreachable();
    }));
}

/** @param {string} path @param {Settings} [settings] */
export const requestJson = async (path, settings) => (await request(path, settings)).json();

/** @param {string} path @param {Settings} [settings] */
export const requestBlob = async (path, settings) => (await request(path, settings)).blob();

/**
 * Posts a form. Unlike fetch, XMLHttpRequest tells how much of it has gone.
 * @param {string} path
 * @param {FormData} body
 * @param {(fraction: number) => void} report
 * @returns {Promise<Job>}
 */
export async function upload(path, body, report) {
  const response = await authorised((headers) => new Promise((resolve, reject) => {
    const post = new XMLHttpRequest();
    post.open('POST', path);
    Object.entries(headers).forEach(([name, value]) => post.setRequestHeader(name, value));
    post.upload.onprogress = (event) => report(event.loaded / (event.total || 1));
    post.onload = () => resolve(new Response(post.responseText, {status: post.status}));
    post.onerror = () => reject(new Problem(0, {
      detail: 'The upload broke off. The server may be down, or the file may be too large for ' +
        'it or have changed since it was chosen.',
    }));
    post.send(body);
  }));
  return response.json();
}

/**
 * What went wrong, to show. Nothing if the page itself gave up.
 * @param {unknown} error
 */
export function failure(error) {
  const wasAborted = error instanceof DOMException && error.name === 'AbortError';
  return !wasAborted && notice('error', error instanceof Error ? error.message : String(error));
}

/** @param {Job} job */
export const isActive = (job) => job.state === 'queued' || job.state === 'running';
