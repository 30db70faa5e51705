ALTER TABLE users
    -- Links and codes that were issued before this no longer work for the user.
    ADD COLUMN challenges_valid_from   timestamptz,
    -- Since when the account has had each of these. Null if it was made with it.
    ADD COLUMN email_since             timestamptz,
    ADD COLUMN phone_since             timestamptz,
    ADD COLUMN password_since          timestamptz,
    ADD COLUMN backup_codes_since      timestamptz,
    -- The account had a way in before it claimed its unverified address.
    ADD COLUMN email_added_later       boolean NOT NULL DEFAULT false,
    -- Where it goes back to if that address turns out to be someone else's.
    ADD COLUMN previous_email          text,
    ADD COLUMN previous_email_verified boolean NOT NULL DEFAULT false,
    -- An admin has recovered the account to its unverified address, and so vouches for that.
    ADD COLUMN email_assigned          boolean NOT NULL DEFAULT false,
    ADD COLUMN admin_set_password_at   timestamptz,
    -- Asked for, and not yet the account's.
    ADD COLUMN pending_email           text,
    -- Where the user has last signed in from, newest first.
    ADD COLUMN known_networks          text[] NOT NULL DEFAULT '{}';
CREATE INDEX ON users (previous_email) WHERE previous_email IS NOT NULL;

-- The passkey or social account that opened the session.
ALTER TABLE sessions ADD COLUMN credential text, ADD COLUMN seen_at timestamptz;

-- `earlier_email` may now be a phone number too.
ALTER TABLE email_changes
    -- Since when the account had had the address. It decides whose way back beats whose.
    ADD COLUMN held_since       timestamptz,
    -- When the account last left it. `at` is when it first did.
    ADD COLUMN last_left_at     timestamptz NOT NULL DEFAULT now(),
    -- An older link is that of a change which a recovery has closed since.
    ADD COLUMN links_valid_from timestamptz NOT NULL DEFAULT now(),
    ADD COLUMN by_admin         boolean NOT NULL DEFAULT false,
    -- Set for an address that no one had shown to be the user's. Its undo asks for this password.
    ADD COLUMN password_hash    text;

UPDATE email_changes c SET last_left_at = at, links_valid_from = 'epoch', held_since = coalesce(
    (SELECT max(at) FROM email_changes e WHERE e.user_id = c.user_id AND e.at < c.at),
    (SELECT created_at FROM users WHERE id = c.user_id));

ALTER TABLE email_changes ALTER held_since SET NOT NULL;

-- An admin may have set an earlier address back since, or the last one that the account left may be an intruder's.
UPDATE users SET email_since = coalesce(c.held_present_since, c.last_at),
                 email_added_later = c.is_claim,
                 previous_email = CASE WHEN c.is_claim AND c.changes = 1 THEN c.earlier_email END,
                 previous_email_verified = c.is_claim AND c.changes = 1 AND c.was_verified,
                 -- Until now, the epoch told whether a password was newer than a change of address.
                 password_since = CASE WHEN c.has_new_password THEN now() END
FROM (SELECT user_id, count(*) AS changes, max(at) AS last_at, min(earlier_email) AS earlier_email,
             bool_and(was_verified) AS was_verified,
             min(held_since) FILTER (WHERE earlier_email = email) AS held_present_since,
             coalesce(bool_and(earlier_email <> email AND NOT email_verified), false) AS is_claim,
             bool_or(e.credentials_epoch IS DISTINCT FROM u.credentials_epoch) AS has_new_password
      FROM email_changes e JOIN users u ON u.id = user_id GROUP BY user_id) c
WHERE c.user_id = users.id;

UPDATE users SET backup_codes_since = created_at WHERE id IN (SELECT user_id FROM backup_codes);

-- A process of release 0.1.0 that runs during the upgrade gives no rank.
CREATE FUNCTION rank_email_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT coalesce(email_since, created_at) INTO NEW.held_since FROM users WHERE id = NEW.user_id;
    UPDATE users SET email_since = now(), previous_email = NULL WHERE id = NEW.user_id;
    RETURN NEW;
END $$;
CREATE TRIGGER rank_email_change BEFORE INSERT ON email_changes FOR EACH ROW WHEN (NEW.held_since IS NULL)
    EXECUTE FUNCTION rank_email_change();
