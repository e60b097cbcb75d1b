import { parentPort } from 'node:worker_threads';
import { Member, type Task } from './member.js';

const member = new Member();

// A failure is left unhandled on purpose: it ends the thread, and the crew gets it as an 'error' event.
parentPort?.on('message', async ({ task, input }: { task: Task; input: never }) => {
  parentPort?.postMessage(await member[task](input));
});
