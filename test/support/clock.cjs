// Loaded into an example's process by a test. Each SIGUSR2 moves its clock on by ten minutes.
const { now } = Date;
let offset = 0;
Date.now = () => now() + offset;
process.on('SIGUSR2', () => console.log(`The clock is ${(offset += 600_000)} ms ahead`));
