CREATE TRIGGER count_queued AFTER INSERT ON local_audit_queue BEGIN
	UPDATE counters SET accepted = accepted + 1, queued = queued + 1,
		queued_bytes = queued_bytes + length(CAST(new.event_json AS BLOB));
END;
--> statement-breakpoint
CREATE TRIGGER count_dequeued AFTER DELETE ON local_audit_queue BEGIN
	UPDATE counters SET queued = queued - 1, queued_bytes = queued_bytes - length(CAST(old.event_json AS BLOB));
END;
--> statement-breakpoint
CREATE TRIGGER count_edited AFTER UPDATE OF event_json ON local_audit_queue BEGIN
	UPDATE counters SET queued_bytes = queued_bytes
		+ length(CAST(new.event_json AS BLOB)) - length(CAST(old.event_json AS BLOB));
END;
--> statement-breakpoint
CREATE TRIGGER count_quarantined AFTER INSERT ON quarantine BEGIN
	UPDATE counters SET quarantined = quarantined + 1,
		quarantined_bytes = quarantined_bytes + length(CAST(new.event_json AS BLOB));
END;
--> statement-breakpoint
CREATE TRIGGER count_released AFTER DELETE ON quarantine BEGIN
	UPDATE counters SET quarantined = quarantined - 1,
		quarantined_bytes = quarantined_bytes - length(CAST(old.event_json AS BLOB));
END;
--> statement-breakpoint
CREATE TRIGGER count_mended AFTER UPDATE OF event_json ON quarantine BEGIN
	UPDATE counters SET quarantined_bytes = quarantined_bytes
		+ length(CAST(new.event_json AS BLOB)) - length(CAST(old.event_json AS BLOB));
END;
