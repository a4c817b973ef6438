import connect from 'connect';
import express5 from 'express';
import express4 from 'express4';

export const expresses: [name: string, express: any][] = [
  ['Express 4', express4],
  ['Express 5', express5],
];

export const frameworks: [name: string, createApp: () => any][] = [...expresses, ['Connect', connect]];
