-- A review file of format 1, as release 0.1 wrote it. Never edit: every release must open it.
PRAGMA application_id = 1414680147;
PRAGMA user_version = 1;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO about VALUES ('kind', 'pair'), ('program', '0.1.0'),
  ('settings', '{"threshold": 6.5, "radius": null, "rule": "chi2", "psf_new": null, "psf_ref": null, "fwhm_new": 3.0, "fwhm_ref": null, "gain": null, "saturation": null, "flux_scale": null, "registered": true, "bias": [], "dark": [], "flat": []}');
CREATE TABLE inputs (number INTEGER PRIMARY KEY, path TEXT NOT NULL, part TEXT NOT NULL, size INTEGER NOT NULL, checksum TEXT NOT NULL);
INSERT INTO inputs VALUES
  (0, 'C:\night\new.fits', '', 3, '11507a0e2f5e69d5dfa40a62a1bd7b6ee57e6bcd85c67c9b8431b36fff21c437'),
  (1, 'C:\night\ref.fits', '[2]', 3, '3ff6c05723bb069d19953340320fa9512f0be584742703e60226ded28bb43861');
CREATE TABLE marks (time INTEGER NOT NULL, x REAL NOT NULL, y REAL NOT NULL, label TEXT NOT NULL, note TEXT NOT NULL, verdict TEXT NOT NULL, ra REAL, dec REAL, UNIQUE (time, x, y));
INSERT INTO marks VALUES
  (1790000000000000, 10.25, 20.5, 'unsure', '', 'mover', 150.1, -2.25),
  (1790000001000000, 10.25, 20.5, 'mover', 'Zoë''s =1+1', 'mover', 150.1, -2.25),
  (1790000002000000, 80.0, 40.0, 'bogus', '', 'transient', NULL, NULL),
  (1790000003000000, 80.0, 40.0, '', '', 'transient', NULL, NULL);
