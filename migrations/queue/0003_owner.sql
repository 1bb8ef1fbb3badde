CREATE TABLE `owner` (
	`id` integer PRIMARY KEY NOT NULL,
	`node_id` text NOT NULL
);
