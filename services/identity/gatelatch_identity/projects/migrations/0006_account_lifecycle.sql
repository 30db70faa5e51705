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
    ADD COLUMN held_since       timestamptz NOT NULL DEFAULT now(),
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

UPDATE users SET email_since = c.at,
                 email_added_later = NOT email_verified AND email IS NOT NULL,
                 previous_email = CASE WHEN NOT email_verified AND email <> c.earlier_email THEN c.earlier_email END,
                 previous_email_verified = NOT email_verified AND c.was_verified
FROM (SELECT DISTINCT ON (user_id) * FROM email_changes ORDER BY user_id, at DESC) c WHERE c.user_id = users.id;

-- Until now, the epoch told whether a password was newer than a change of address.
UPDATE users SET password_since = now() WHERE EXISTS (
    SELECT FROM email_changes c
    WHERE c.user_id = users.id AND c.credentials_epoch IS DISTINCT FROM users.credentials_epoch);

UPDATE users SET email_since = c.held_since FROM email_changes c WHERE c.user_id = users.id AND c.earlier_email = email;
