export { csv } from './csv.js';
export { sheets } from './sheets.js';
