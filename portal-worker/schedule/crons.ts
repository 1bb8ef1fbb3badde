/** As in wrangler.toml. Both fire each minute; a trigger each gives each job its own allowance of subrequests. */
export const CRONS = { sweep: "* * * * *", retention: "0-59 * * * *" };

export type Job = keyof typeof CRONS;
