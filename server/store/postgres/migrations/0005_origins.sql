-- The name of the uploaded scan. It is as private as `label`.
ALTER TABLE jobs ADD COLUMN file_name TEXT;

-- The id of the job that this one reruns, which may since have been deleted.
ALTER TABLE jobs ADD COLUMN rerun_of TEXT;
