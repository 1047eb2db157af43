openapi: 3.1.0
info:
  title: tomod
  version: "1"
  summary: Reconstructs CT scans.
  description: |
    Send the projections of a parallel, fan or cone beam, and get the picture or the volume.

        curl -F sinogram=@y.npy -F angles=@alphas.npy -F auto=true -o tomogram.png \
             'localhost:8080/v1/jobs?wait=60&result=tomogram.png&window=auto'

    X is the matrix that takes an image to its sinogram. With `c = (size − 1) / 2`, the pixel in
    `row`, `col` is X's column `row·size + col`, and lies at `x = col − c`, `y = c − row`, times
    `pixel_size`. In a parallel beam at the angle α, it projects to the bin
    `(x·cos α + y·sin α) / bin_size + center`. A measurement is X's row `view·bins + bin`.

    Errors are RFC 9457 problem documents with a stable `code`. Whatever can be known at submission
    is refused then, and leaves nothing behind. On every path, an unknown or bad query parameter
    gives 400 `invalid_query`, a wrong method gives 405 with `Allow`, and HEAD works wherever GET
    does.

    Once the server has a token, all but the web page, the health probes and the descriptions of the
    API need one. Each reply has an `X-Request-Id`, which is the request's own if it sent one of up
    to 64 letters, digits, `.`, `_` and `-`.
servers:
  - url: /
security: [{}, bearer: []]
tags:
  - {name: jobs, description: "Submit work, follow it and remove it."}
  - name: results
    description: >-
      What a job that has succeeded offers. Its `links` list them. Each has a strong `ETag`, and
      takes `If-None-Match`, a `Range` of one run of bytes, and `If-Range`.
  - {name: uploads, description: "Resumable uploads, by the tus protocol 1.0.0."}
  - {name: service, description: The server itself.}

paths:
  /v1/jobs:
    post:
      operationId: submitJob
      tags: [jobs]
      summary: Submit a job
      parameters:
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/result"
        - $ref: "#/components/parameters/Idempotency-Key"
      requestBody: {$ref: "#/components/requestBodies/Submission"}
      responses:
        "200": {$ref: "#/components/responses/Ended"}
        "202": {$ref: "#/components/responses/Accepted"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}
    get:
      operationId: listJobs
      tags: [jobs]
      summary: List jobs, newest first
      description: Those of the token's owner, or all for an admin.
      parameters:
        - {name: state, in: query, schema: {$ref: "#/components/schemas/State"}}
        - {name: label, in: query, description: Matches the whole label., schema: {type: string}}
        - name: search
          in: query
          description: Matches a part of the label or of the file's name, with A to Z in either case.
          schema: {type: string}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [jobs, next]
                properties:
                  jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
                  next: {type: [string, "null"], description: Opaque. Null on the last page.}
              example: {jobs: [], next: null}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getJob
      tags: [jobs]
      summary: Get a job, or wait for it
      description: The status is 200 whether or not the job has ended, and 404 once it is deleted.
      parameters: [$ref: "#/components/parameters/wait"]
      responses:
        "200": {$ref: "#/components/responses/Job"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}
    delete:
      operationId: deleteJob
      tags: [jobs]
      summary: Remove a job and its data
      description: A running job is stopped.
      responses:
        "204": {description: The job is gone.}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/cancel:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: cancelJob
      tags: [jobs]
      summary: Stop a queued or running job
      description: >-
        Cancelling twice does no harm. A job that has succeeded or failed gives 409
        `job_already_ended`.
      responses:
        "200": {$ref: "#/components/responses/Job"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/finish:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: finishJob
      tags: [jobs]
      summary: End a running job, and keep what it has
      description: >-
        An iterative method ends after its next iteration, and a stack keeps the slices that are
        done, which its `slices` then lists. The job succeeds, with the stop reason `requested` and
        the warning `finished_early`. Asking twice does no harm. A job that has nothing yet gives
        409 `job_not_started`, and one that ended unasked gives 409 `job_already_ended`.
      parameters: [$ref: "#/components/parameters/wait"]
      responses:
        "200": {$ref: "#/components/responses/Job"}
        "202": {$ref: "#/components/responses/Job"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/rerun:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      operationId: rerunJob
      tags: [jobs]
      summary: Start a new job on the same upload
      description: >-
        The new job inherits the files and the options that were given; automatic choices are made
        afresh. The body changes options or replaces files. Null or an empty value resets one.
        Inherited options that no longer apply are dropped.
      parameters:
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/result"
        - $ref: "#/components/parameters/Idempotency-Key"
      requestBody: {$ref: "#/components/requestBodies/Submission"}
      responses:
        "200": {$ref: "#/components/responses/Ended"}
        "202": {$ref: "#/components/responses/Accepted"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramPng
      tags: [results]
      summary: The image, as a picture
      parameters:
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/plane"
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
        - $ref: "#/components/parameters/fit"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.npy:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramNpy
      tags: [results]
      summary: The image, for NumPy
      description: Attenuation per unit of length, as size × size, or slices × size × size.
      parameters:
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/plane"
      responses:
        "200": {$ref: "#/components/responses/Npy"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.tiff:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramTiff
      tags: [results]
      summary: The image, for ImageJ and other viewers
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200":
          description: A float32 page for each slice, with the voxel size. From 4 GiB on, a BigTIFF.
          content: {image/tiff: {}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.nii:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramNifti
      tags: [results]
      summary: The volume, as NIfTI-1
      description: >-
        Its voxels lie where the DICOM images put them. Slices that are not evenly spaced give 422.
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200":
          description: Float32 columns × rows × slices.
          content: {application/octet-stream: {schema: {$ref: "#/components/schemas/Bytes"}}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.h5:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramHdf5
      tags: [results]
      summary: The volume, as HDF5
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200":
          description: The dataset `tomogram`, and its coordinates `z`, `y` and `x`.
          content: {application/x-hdf5: {}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/series.zip:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getSeries
      tags: [results]
      summary: All slices, as DICOM CT images in a zip
      parameters: [$ref: "#/components/parameters/dicom_scale"]
      responses:
        "200":
          description: The `tomogram.dcm` of each slice, as 0000.dcm, 0001.dcm and so on.
          content: {application/zip: {}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/volume:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getVolume
      tags: [results]
      summary: Where the tomogram's voxels lie, and its named windows
      responses:
        "200":
          description: >-
            Lists of three are for slices, rows and columns. Slices lie along z, rows run towards
            −y, and columns towards +x.
          content:
            application/json:
              schema:
                type: object
                required: [shape, unit, spacing, origin, z, windows]
                properties:
                  shape: {$ref: "#/components/schemas/Shape"}
                  unit:
                    description: "`pixel` where the job gave no length."
                    type: string
                    enum: [mm, pixel]
                  spacing:
                    description: The first is null where the slices are not evenly spaced.
                    type: array
                    items: {type: [number, "null"]}
                  origin: {$ref: "#/components/schemas/Numbers", description: "The first voxel's z, y and x."}
                  z: {$ref: "#/components/schemas/Numbers", description: Of each slice.}
                  windows:
                    description: The `min` and `max` of each `window` that this job's pictures take.
                    type: object
                    additionalProperties: {$ref: "#/components/schemas/Numbers"}
              example: {shape: [2, 3, 3], unit: mm, spacing: [2, 0.5, 0.5], origin: [0, 0.5, -0.5],
                        z: [0, 2], windows: {auto: [0, 0.04]}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.dcm:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramDicom
      tags: [results]
      summary: One slice, as a DICOM CT image
      description: >-
        Patient, study and accession come from the job's `metadata`. A value there that DICOM cannot
        hold gives 422. Lengths are taken as millimetres.
      parameters:
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/dicom_scale"
      responses:
        "200": {description: A CT Image Storage object., content: {application/dicom: {}}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/tomogram.json:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTomogramJson
      tags: [results]
      summary: The image, as JSON
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200":
          description: The rows, from the top.
          content:
            application/json:
              schema:
                type: object
                required: [shape, values]
                properties:
                  shape: {$ref: "#/components/schemas/Shape"}
                  values: {type: array, items: {$ref: "#/components/schemas/Numbers"}}
              example: {shape: [2, 2], values: [[1, 2], [3, 4]]}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/segmentation.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getSegmentationPng
      tags: [results]
      summary: The image in black and white, at Otsu's threshold
      parameters:
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/plane"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/trial.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getTrialPng
      tags: [results]
      summary: One slice, by default the middle one, reconstructed by FBP about another centre
      description: >-
        For `kind=reconstruct`, where FBP applies. It is computed at each request, and `links` does
        not list it.
      parameters:
        - name: center
          in: query
          description: As the option of that name. By default, the job's.
          schema: {type: number, minimum: -1000000, maximum: 1000000}
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
        - $ref: "#/components/parameters/fit"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/profile:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getProfile
      tags: [results]
      summary: The values along one row or column of the image
      description: By default, the middle row.
      parameters:
        - {name: row, in: query, schema: {type: integer, minimum: 0}}
        - {name: column, in: query, schema: {type: integer, minimum: 0}}
        - $ref: "#/components/parameters/slice"
      responses:
        "200":
          description: From the left, or from the top.
          content:
            application/json:
              schema:
                type: object
                required: [values]
                properties:
                  row: {$ref: "#/components/schemas/Count"}
                  column: {$ref: "#/components/schemas/Count"}
                  values: {$ref: "#/components/schemas/Numbers"}
              example: {row: 1, values: [3, 4]}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/comparison.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getComparisonPng
      tags: [results]
      summary: The images of `kind=compare`, side by side and labelled
      description: They share one window, by default the first image's.
      parameters:
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/contact_sheet.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getContactSheetPng
      tags: [results]
      summary: The images of `kind=dose_study`, side by side and labelled
      description: They share one window, by default the highest dose's.
      parameters:
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/convergence:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getConvergence
      tags: [results]
      summary: The residual after each iteration
      description: Each slice of a stack has its own. A cone's is that of the whole volume.
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200":
          description: Three lists of the same length.
          content:
            application/json:
              schema:
                type: object
                required: [iteration, residual_norm, relative_residual]
                properties:
                  iteration: {type: array, items: {type: integer, minimum: 1}}
                  residual_norm: {$ref: "#/components/schemas/Numbers"}
                  relative_residual: {$ref: "#/components/schemas/Numbers"}
              example: {iteration: [1, 2], residual_norm: [5, 1], relative_residual: [0.25, 0.05]}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/sinogram.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getSinogramPng
      tags: [results]
      summary: The sinogram, as a picture
      description: What the solver saw, or what `kind=project` made. Each row is a view. With
        `geometry=adrt`, each quadrant is a slice. For a cone, each view is a slice of rows × bins.
      parameters:
        - $ref: "#/components/parameters/slice"
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
        - $ref: "#/components/parameters/fit"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/sinogram.npy:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getSinogramNpy
      tags: [results]
      summary: The sinogram, for NumPy
      description: What the solver saw, or what `kind=project` made, as views × bins. With
        `geometry=adrt`, each quadrant is a slice. A cone's is views × rows × bins, and so each
        view is a slice.
      parameters: [$ref: "#/components/parameters/slice"]
      responses:
        "200": {$ref: "#/components/responses/Npy"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/sparsity:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getSparsity
      tags: [results]
      summary: How many entries X has, and where
      description: A cone's are counted at the first request, and are in its `result` from then on.
      responses:
        "200":
          description: Exact counts, the same for either `operator`.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Sparsity"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/matrix.png:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getMatrixPng
      tags: [results]
      summary: X, or one of its rays, as a picture
      description: >-
        A side longer than 1,024 is pooled to that length. Without `row`, an X of more than 500
        million non-zeros gives 422 `limit_exceeded`.
      parameters:
        - name: row
          in: query
          description: Draws this row of X, `view·bins + bin`, as an image of size × size. A cone's ray
            is summed along z.
          schema: {type: integer, minimum: 0}
        - $ref: "#/components/parameters/min"
        - $ref: "#/components/parameters/max"
        - $ref: "#/components/parameters/depth"
        - $ref: "#/components/parameters/colormap"
      responses:
        "200": {$ref: "#/components/responses/Picture"}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/jobs/{id}/matrix.npz:
    parameters: [$ref: "#/components/parameters/id", $ref: "#/components/parameters/wait"]
    get:
      operationId: getMatrixNpz
      tags: [results]
      summary: X, for SciPy
      description: An X of more than 500 million non-zeros gives 422 `limit_exceeded`.
      responses:
        "200":
          description: A float32 CSR matrix for `scipy.sparse.load_npz`.
          content: {application/octet-stream: {schema: {$ref: "#/components/schemas/Bytes"}}}
        "206": {$ref: "#/components/responses/Part"}
        "304": {$ref: "#/components/responses/Unchanged"}
        4XX: {$ref: "#/components/responses/NoResult"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/uploads:
    options:
      operationId: describeUploads
      tags: [uploads]
      summary: The version, extensions and limit of tus
      security: []
      responses:
        "204":
          description: The answer is in the headers.
          headers:
            Tus-Version: {schema: {type: string, const: 1.0.0}}
            Tus-Extension: {schema: {type: string, examples: ["creation,expiration"]}}
            Tus-Checksum-Algorithm: {schema: {type: string, const: sha1}}
            Tus-Max-Size: {schema: {$ref: "#/components/schemas/Digits"}}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}
    post:
      operationId: createUpload
      tags: [uploads]
      summary: Begin a resumable upload
      description: >-
        Once it is complete, its owner's jobs may name its address in place of a file. It stays until
        it is deleted or expires.
      parameters:
        - $ref: "#/components/parameters/Tus-Resumable"
        - {name: Upload-Length, in: header, required: true, schema: {type: integer, minimum: 0},
           description: The file's size in bytes.}
        - name: Upload-Metadata
          in: header
          description: Keys with their values in base64. `filename` counts as an attached file's name.
          schema: {type: string, maxLength: 1023}
      responses:
        "201":
          description: The upload, which is still empty.
          headers:
            Location: {required: true, schema: {type: string, pattern: "^/v1/uploads/[0-9a-f]{32}$"}}
            Upload-Expires: {$ref: "#/components/headers/Upload-Expires"}
          content: {application/json: {schema: {$ref: "#/components/schemas/Upload"}}}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/uploads/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getUpload
      tags: [uploads]
      summary: How much has arrived
      description: Clients of tus ask with HEAD.
      responses:
        "200":
          description: The upload.
          headers:
            Upload-Offset: {$ref: "#/components/headers/Upload-Offset"}
            Upload-Length: {required: true, schema: {$ref: "#/components/schemas/Digits"}}
            Upload-Expires: {$ref: "#/components/headers/Upload-Expires"}
          content: {application/json: {schema: {$ref: "#/components/schemas/Upload"}}}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}
    patch:
      operationId: addToUpload
      tags: [uploads]
      summary: Send the next bytes
      description: >-
        The body is the bytes, as `application/offset+octet-stream`. If the connection breaks, what
        has arrived is kept, unless it has a checksum. An offset that is not the upload's gives 409
        `wrong_offset`.
      parameters:
        - $ref: "#/components/parameters/Tus-Resumable"
        - {name: Upload-Offset, in: header, required: true, schema: {type: integer, minimum: 0}}
        - name: Upload-Checksum
          in: header
          description: "`sha1`, a space, and the body's digest in base64."
          schema: {type: string}
      responses:
        "204":
          description: The bytes are stored.
          headers:
            Upload-Offset: {$ref: "#/components/headers/Upload-Offset"}
            Upload-Expires: {$ref: "#/components/headers/Upload-Expires"}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}
    delete:
      operationId: deleteUpload
      tags: [uploads]
      summary: Remove an upload
      description: Jobs that have named it keep their own copies.
      parameters: [$ref: "#/components/parameters/Tus-Resumable"]
      responses:
        "204": {description: It is gone.}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/audit:
    get:
      operationId: listAudit
      tags: [service]
      summary: Who did what, newest first
      description: For admins. A read that is repeated within a minute may be listed once.
      parameters:
        - {name: job, in: query, description: A job's id., schema: {type: string, maxLength: 32}}
        - {name: owner, in: query, description: Of the token that acted., schema: {type: string}}
        - {name: action, in: query, schema: {$ref: "#/components/schemas/Action"}}
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [entries, next]
                properties:
                  entries: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
                  next: {type: [string, "null"], description: Opaque. Null on the last page.}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /metrics:
    get:
      operationId: getMetrics
      tags: [service]
      summary: The queue's depth, waiting and run times, and outcomes
      description: Any token will do.
      responses:
        "200": {description: In Prometheus's text format., content: {text/plain: {}}}
        4XX: {$ref: "#/components/responses/Refused"}
        5XX: {$ref: "#/components/responses/Failed"}

  /v1/options:
    get:
      operationId: listOptions
      security: []
      tags: [service]
      summary: The options of a job, for programs that build forms
      responses:
        "200":
          description: Every option.
          content:
            application/json:
              schema:
                type: object
                required: [options]
                properties:
                  options: {type: array, items: {$ref: "#/components/schemas/OptionRow"}}
        4XX: {$ref: "#/components/responses/Refused"}

  /healthz:
    get:
      operationId: getHealth
      security: []
      tags: [service]
      summary: Whether the process answers
      responses:
        "200": {$ref: "#/components/responses/Ok"}
        4XX: {$ref: "#/components/responses/Refused"}

  /readyz:
    get:
      operationId: getReadiness
      security: []
      tags: [service]
      summary: Whether it takes jobs, which needs a store that can be written and has room
      responses:
        "200": {$ref: "#/components/responses/Ok"}
        4XX: {$ref: "#/components/responses/Refused"}
        "503": {$ref: "#/components/responses/Failed"}

  /openapi.yaml:
    get:
      operationId: getOpenApi
      security: []
      tags: [service]
      summary: This document
      responses:
        "200": {description: OpenAPI 3.1., content: {application/yaml: {}}}
        4XX: {$ref: "#/components/responses/Refused"}

  /openapi.json:
    get:
      operationId: getOpenApiJson
      security: []
      tags: [service]
      summary: This document, as JSON
      responses:
        "200": {description: OpenAPI 3.1., content: {application/json: {}}}
        4XX: {$ref: "#/components/responses/Refused"}

  /v1/sample.npy:
    get:
      operationId: getSample
      security: []
      tags: [service]
      summary: A scan to try the service with
      description: The exact sinogram of a head phantom. Submit it with `angle_range=0,180`.
      responses:
        "200": {$ref: "#/components/responses/Npy"}
        4XX: {$ref: "#/components/responses/Refused"}

  /:
    get:
      operationId: getWebPage
      security: []
      tags: [service]
      summary: The web page
      responses:
        "200":
          description: It uses only the routes that are described here.
          headers: {Content-Security-Policy: {$ref: "#/components/headers/Content-Security-Policy"}}
          content: {text/html: {}}
        4XX: {$ref: "#/components/responses/Refused"}

  /web/{file}:
    parameters:
      - {name: file, in: path, required: true, schema: {type: string}, example: reference.html}
    get:
      operationId: getWebFile
      security: []
      tags: [service]
      summary: A file of the web page
      description: "`reference.html` shows this document. The other names may change."
      responses:
        "200":
          description: The file.
          headers: {Content-Security-Policy: {$ref: "#/components/headers/Content-Security-Policy"}}
          content: {text/html: {}, text/css: {}, text/javascript: {}, image/svg+xml: {}}
        4XX: {$ref: "#/components/responses/Refused"}

webhooks:
  jobEnded:
    post:
      operationId: jobEnded
      summary: What the webhook that `notify` names is sent when the job ends
      description: >-
        It is sent at least once, so it may come twice. Any answer but 2XX, or none within 30
        seconds, leads to another attempt, for about three days.
      security: []
      parameters:
        - name: Tomod-Timestamp
          in: header
          required: true
          description: Of this attempt, in seconds since 1970.
          schema: {type: integer}
        - name: Tomod-Signature
          in: header
          required: true
          description: The HMAC-SHA256, under the webhook's secret, of the timestamp, a `.` and the body.
          schema: {type: string, pattern: "^sha256=[0-9a-f]{64}$"}
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
      responses:
        2XX: {description: It has arrived.}

components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: >-
        From `tomod token create`. A token sees its owner's jobs, and anyone else's is a 404. The
        role `read-only` may GET, `submit` may also change, and `admin` sees all jobs. A token may
        have a highest `priority`, and a job or rerun above it is `forbidden`.

  parameters:
    Idempotency-Key:
      name: Idempotency-Key
      in: header
      description: >-
        Makes a retry safe. For as long as the job is kept, the same owner's request with the same
        key, files and options gets that job again, with the header `Idempotent-Replayed: true`.
        Other content gives 422 `idempotency_key_reused`.
      schema: {type: string, pattern: "^[ -~]{1,255}$"}
    Tus-Resumable:
      {name: Tus-Resumable, in: header, required: true, schema: {type: string, enum: [1.0.0]}}
    limit:
      name: limit
      in: query
      schema: {type: integer, minimum: 1, maximum: 500, default: 50}
    cursor:
      name: cursor
      in: query
      description: The `next` of the page before.
      schema: {type: string}
    id: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/Id"}}
    wait:
      name: wait
      in: query
      description: >-
        Answers when the job ends, when the server stops, or after this many seconds. Over 600
        counts as 600.
      schema: {type: number, minimum: 0}
      example: 30
    slice:
      name: slice
      in: query
      description: >-
        Picks one of the result's slices, counted from 0. A comparison or study has one for each
        entry, and ADRT data have one for each quadrant. Without it, `.npy`, `.tiff`, `.nii` and
        `.h5` hold all slices, and the other downloads show the first.
      schema: {type: integer, minimum: 0}
    plane:
      name: plane
      in: query
      description: >-
        A cut through the tomogram. `slice` then counts slices for `axial`, rows for `coronal` and
        columns for `sagittal`, and is by default the middle one. The last two have a row for each
        slice, from the first, which a picture stretches to true proportions.
      schema: {type: string, enum: [axial, coronal, sagittal]}
    window:
      name: window
      in: query
      description: >-
        Sets `min` and `max` where they are not given. `auto` is the same for all slices and planes,
        and ignores outliers. The others are in Hounsfield units, and need `water_attenuation`.
      schema: {type: string, enum: [auto, brain, soft_tissue, liver, lung, bone]}
    fit:
      name: fit
      in: query
      description: Shrinks the picture until neither side is longer than this.
      schema: {type: integer, minimum: 1}
    dicom_scale:
      name: dicom_scale
      in: query
      description: >-
        In place of the job's option: a factor on the values, without which many viewers show
        flat gray. `auto` brings the slope near 1. Hounsfield units take no number.
      schema:
        oneOf:
          - {type: number, minimum: 1.0e-60, maximum: 1.0e+60}
          - {type: string, enum: [auto, ""], description: An empty value counts as none.}
    result:
      name: result
      in: query
      description: >-
        A download to answer with, if the job succeeds within `wait`. Its own parameters may follow
        its name after a `?`, or stand beside it in this query.
      schema: {type: string, maxLength: 256}
      example: tomogram.png?window=auto
    min:
      name: min
      in: query
      description: This value and all below it are black. By default, the least.
      schema: {type: number}
    max:
      name: max
      in: query
      description: This value and all above it are white. Above `min`; by default, the greatest.
      schema: {type: number}
    depth:
      name: depth
      in: query
      description: Bits in a sample.
      schema: {type: integer, enum: [8, 16], default: 8}
    colormap:
      name: colormap
      in: query
      schema: {type: string, enum: [gray, bone], default: gray}

  headers:
    Upload-Offset:
      description: How many bytes are stored.
      required: true
      schema: {$ref: "#/components/schemas/Digits"}
    Upload-Expires:
      description: When the upload is deleted, unless more bytes come.
      required: true
      schema: {type: string, pattern: " GMT$"}
    Content-Security-Policy:
      description: Allows nothing inline, and nothing from another origin.
      required: true
      schema: {type: string, pattern: "^default-src 'none';"}
    Location:
      description: The new job's path.
      required: true
      schema: {type: string, pattern: "^/v1/jobs/[0-9a-f]{32}$"}

  requestBodies:
    Submission:
      description: >-
        Files and options, under the same names in each media type. Any value may be sent as text,
        such as `0,180` for a pair. Null or an empty value stands for the default.
      content:
        multipart/form-data:
          schema: {$ref: "#/components/schemas/Form"}
        application/x-www-form-urlencoded:
          schema: {type: object, additionalProperties: {type: string}}
        application/json:
          schema: {$ref: "#/components/schemas/Options"}
          examples:
            reconstruct:
              summary: A 2 × 2 image from its column sums and row sums
              value: {sinogram: [[4, 6], [7, 3]], angles: [0, 90], layout: angles_first}
            matrix:
              summary: X alone
              value: {kind: matrix, size: 10, angles: "-33,1,42"}
            project:
              summary: The sinogram of an image
              value: {kind: project, image: [[1, 2], [3, 4]], angle_range: [0, 180], views: 4}

  responses:
    Job:
      description: The job.
      content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
    Accepted:
      description: The job is stored, and will run even if the server restarts.
      headers: {Location: {$ref: "#/components/headers/Location"}}
      content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}
    Ended:
      description: >-
        The job ended within `wait`. Its `state` says how. If it succeeded and `result` is given,
        the body is that download, and the reply has its `ETag`.
      headers:
        Location: {$ref: "#/components/headers/Location"}
        Tomod-Warnings:
          description: Beside a download, the codes of the job's warnings, if it has any.
          schema: {type: string}
          example: center_doubtful, rings_found
      content:
        application/json: {schema: {$ref: "#/components/schemas/Job"}}
        "*/*": {}
    Part:
      description: The bytes that `Range` names.
      headers:
        Content-Range: {required: true, schema: {type: string, pattern: "^bytes \\d+-\\d+/\\d+$"}}
      content: {"*/*": {}}
    Unchanged:
      description: "`If-None-Match` has the download's `ETag`."
    Picture:
      description: The text chunks `min` and `max` record the window.
      content: {image/png: {}}
    Npy:
      description: A float32 array for `numpy.load`.
      headers:
        Tomod-Slices:
          description: With `slice` or `plane`, how many slices the whole array has.
          schema: {type: string, pattern: "^[0-9]+$"}
      content: {application/octet-stream: {schema: {$ref: "#/components/schemas/Bytes"}}}
    Ok:
      description: The server is well.
      content:
        application/json:
          schema: {type: object, required: [status], properties: {status: {const: ok}}}
    Refused:
      description: |
        | status | `code` |
        |---|---|
        | 400 | `malformed_request`, `invalid_query` |
        | 401 | `unauthorized` |
        | 403 | `forbidden`, `foreign_request` |
        | 404 | `not_found` |
        | 405 | `method_not_allowed` |
        | 409 | `job_already_ended`, `job_not_started`, `wrong_offset`, `upload_incomplete` |
        | 412 | `unsupported_tus_version` |
        | 413 | `body_too_large` |
        | 415 | `unsupported_media_type` |
        | 422 | `unknown_option`, `invalid_option`, `missing_option`, `inapplicable_option` |
        | 422 | `invalid_file`, `invalid_values`, `shape_mismatch`, `limit_exceeded` |
        | 422 | `idempotency_key_reused` |
        | 429 | `queue_full`, for the server or for the token's owner, with `Retry-After` |
        | 429 | `uploads_full`, likewise |
        | 460 | `checksum_mismatch` |
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    NoResult:
      description: |
        | status | `code` | |
        |---|---|---|
        | 400 | `invalid_query` | |
        | 401 | `unauthorized` | |
        | 403 | `foreign_request` | |
        | 404 | `not_found` | There is no such job, or it is another owner's. |
        | 404 | `no_such_result` | Jobs of this `kind` do not make it. |
        | 409 | `job_not_succeeded` | It has failed, or has not ended within `wait`. |
        | 416 | `range_not_satisfiable` | |
        | 422 | `limit_exceeded` | It is too large. |
        | 422 | `invalid_option` | DICOM cannot hold a member of the job's `metadata`, or NIfTI its `slices`. |
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Failed:
      description: >-
        500 `internal`; 503 `out_of_memory` or `unavailable`, with `Retry-After`; or 507
        `storage_failed`. A database that does not answer within the server's `--store-timeout`
        gives `unavailable`. If that was at a commit, the detail says that the change may yet take
        effect, and only the same `Idempotency-Key` makes it safe to submit again.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Options:
      description: >-
        An unknown option is refused, and so is one that would be ignored. The server's own limits
        on size, bins, views and memory may be lower than the ranges here.
      type: object
      additionalProperties: false
      properties:
        # Written by `make openapi`.
        sinogram:
          description: 'The measurements: views × bins, or flat, view by view; or a stack, views
            × rows × bins. Only with `kind` reconstruct, matrix, compare, dose_study.'
          $ref: '#/components/schemas/File'
        angles:
          description: 'The angle of each view: a file, or text such as -33,1,42. Only with `geometry`
            parallel, fan, adrt, cone.'
          $ref: '#/components/schemas/File'
        matrix:
          description: 'Your own X, in place of a geometry: SciPy .npz, Matrix Market or MATLAB.
            Only with `geometry` matrix.'
          $ref: '#/components/schemas/File'
        flat:
          description: One or more exposures with the beam on and no object. It implies data=intensity.
            Only with `data` intensity.
          $ref: '#/components/schemas/File'
        dark:
          description: One or more exposures with the beam off. It implies data=intensity. Only
            with `data` intensity.
          $ref: '#/components/schemas/File'
        image:
          description: The square image to project, or for a cone the volume, height × size ×
            size. Only with `kind` project.
          $ref: '#/components/schemas/File'
        reference:
          description: The true image, size × size, to measure the result against, or a cone's
            true volume. Only with `kind` reconstruct, compare, dose_study.
          $ref: '#/components/schemas/File'
        shifts:
          description: By how many bins each view lies towards later bins, before any binning.
            auto finds that, and echoes the list. Only with `kind` reconstruct, compare, dose_study
            and `geometry` parallel, fan, adrt, cone.
          anyOf:
          - {$ref: '#/components/schemas/File'}
          - {$ref: '#/components/schemas/Auto'}
        vectors:
          description: 'Any path of a cone, in place of angles and distances: twelve numbers for
            each view, as in ASTRA''s cone_vec. It implies geometry=cone. Only with `geometry`
            cone.'
          $ref: '#/components/schemas/File'
        ray_weights:
          description: 'How much each ray counts: an array in the sinogram''s shape, counts for
            1 over each ray''s variance, or none. auto is counts for raw counts, and where the
            noise grows with the line integral. The default is auto where the method chooses its
            own penalty, and otherwise none. Only with `method` lsqr, cg, tsvd, gd, tv, sirt,
            mlem, mbir.'
          anyOf:
          - {$ref: '#/components/schemas/File'}
          - type: string
            enum: [auto, counts, none]
        scanner:
          description: 'The scanner''s own description, which sets the geometry and the angles:
            Nikon''s .xtekct, Bruker''s .log, or the Helsinki laboratory''s .txt. It may also
            lie in the sinogram''s zip. Only with `geometry` parallel, fan, adrt, cone.'
          $ref: '#/components/schemas/File'
        kind:
          description: 'What to make: a tomogram, the matrix X alone, the sinogram of an image,
            a comparison of methods, or a study of how few views or photons would have done.'
          type: string
          enum: [reconstruct, matrix, project, compare, dose_study]
          x-default: reconstruct
        auto:
          description: Applies what the data show to be needed, in place of warning of it, and
            fits size to the object. The result may then differ in shape from one without it.
            Only with `kind` reconstruct, compare, dose_study.
          type: boolean
        angle_range:
          description: Evenly spaced angles from the first number to the second, in place of angles.
            Only with `geometry` parallel, fan, adrt, cone.
          type: array
          items: {type: number, minimum: -1000000000, maximum: 1000000000}
          minItems: 2
          maxItems: 2
        angle_endpoint:
          description: Whether the last view lies on the end of angle_range, or one step before
            it. Only with `angle_range`.
          type: boolean
          x-default: false
        angle_unit:
          description: The unit of all angles. Only with `geometry` parallel, fan, adrt, cone.
          type: string
          enum: [deg, rad]
          x-default: deg
        rotation:
          description: reverse negates every angle, for a scan that turns the other way. auto
            finds that from a fan's data. By default forward. Only with `geometry` parallel, fan,
            adrt, cone.
          type: string
          enum: [forward, reverse, auto]
        views:
          description: Keeps this many views, spread evenly over the angles; for kind=dose_study,
            a list of such counts. Without a sinogram, angle_range has this many, by default one
            for each degree. Only with `geometry` parallel, fan, adrt, cone.
          oneOf:
          - {type: integer, minimum: 1, maximum: 1000000}
          - type: array
            items: {type: integer, minimum: 1, maximum: 1000000}
            minItems: 1
        arc:
          description: Keeps the views from the first angle to the second, both included. Only
            with `sinogram` and `geometry` parallel, fan, adrt, cone.
          type: array
          items: {type: number, minimum: -1000000000, maximum: 1000000000}
          minItems: 2
          maxItems: 2
        size:
          description: The image is size × size pixels. By default, the number of bins. auto takes
            the least that holds the object.
          anyOf:
          - {type: integer, minimum: 1, maximum: 1000000}
          - {$ref: '#/components/schemas/Auto'}
        height:
          description: The slices in a cone's volume. By default one for each row of the detector,
            or as many as a helix covers. Only with `geometry` cone.
          type: integer
          minimum: 1
          maximum: 1000000
        detector_bins:
          description: The bins in a view. Read from the sinogram; without one, enough for the
            image's diagonal. Only with `geometry` parallel, fan, adrt, cone.
          type: integer
          minimum: 1
          maximum: 1000000
        detector_rows:
          description: The rows of a cone's detector. Read from the sinogram; without one, as
            many as the volume is high at the axis. Only with `geometry` cone.
          type: integer
          minimum: 1
          maximum: 1000000
        layout:
          description: The order of the sinogram's axes. For a stack, angles_first is views ×
            rows × bins, bins_first its transpose, slices_first rows × views × bins, and angles_last
            rows × bins × views. By default, the number of angles settles it. Only with `sinogram`.
          type: string
          enum: [auto, angles_first, bins_first, slices_first, angles_last]
          x-default: auto
        axis:
          description: How the rotation axis lies in a stack's projections. horizontal transposes
            each projection, flat and dark. By default vertical. Only with `sinogram` and `geometry`
            parallel, fan, adrt, cone.
          type: string
          enum: [vertical, horizontal]
        dataset:
          description: The name or path of the array to take, or of the series of images in a
            zip, where the sinogram's file holds several. Only with `sinogram`.
          type: string
          maxLength: 256
        dtype:
          description: The type of the samples in a sinogram of raw binary, and in its flats and
            darks. Those that end in _be are big-endian. Only with `sinogram`.
          type: string
          enum: [uint8, int8, uint16, int16, uint32, int32, float16, float32, float64, uint16_be,
            int16_be, uint32_be, int32_be, float32_be, float64_be]
        shape:
          description: The lengths of the axes of a sinogram of raw binary, the slowest first,
            such as views, rows, bins. Only with `sinogram`.
          oneOf:
          - {type: integer, minimum: 1, maximum: 1000000}
          - type: array
            items: {type: integer, minimum: 1, maximum: 1000000}
            minItems: 1
        matrix_order:
          description: Whether the matrix takes the image row by row, as NumPy flattens it, or
            column by column, as MATLAB does. A sinogram from a MAT file implies columns. Only
            with `matrix`.
          type: string
          enum: [rows, columns]
          x-default: rows
        geometry:
          description: A parallel beam, a fan, a cone, the approximate discrete Radon transform,
            or the uploaded matrix, which implies it.
          type: string
          enum: [parallel, fan, adrt, matrix, cone]
          x-default: parallel
        center:
          description: The bin on which the rotation axis falls, counted from 0 before any binning.
            By default the middle one, but auto for data=intensity. Only with `geometry` parallel,
            fan, adrt, cone.
          anyOf:
          - {type: number, minimum: -1000000, maximum: 1000000}
          - {$ref: '#/components/schemas/Auto'}
        center_row:
          description: The row at the source's height, counted from 0 before any binning. center
            holds there. By default the middle one. Only with `geometry` parallel, fan, adrt,
            cone.
          type: number
          minimum: -1000000
          maximum: 1000000
        tilt:
          description: By how many degrees the rotation axis of a stack or a cone leans towards
            later bins in later rows. Only with `geometry` parallel, fan, adrt, cone.
          anyOf:
          - {type: number, minimum: -30, maximum: 30}
          - {$ref: '#/components/schemas/Auto'}
        bin_size:
          description: The width of a bin. The result is attenuation per unit of this length.
            With auto, it is read from the sinogram's file, in millimetres. Only with `geometry`
            parallel, fan, adrt, cone.
          anyOf:
          - {type: number, minimum: 1.0e-12, maximum: 1000000000000}
          - {$ref: '#/components/schemas/Auto'}
          x-default: 1
        row_size:
          description: The height of a row of the detector, in the same unit. By default bin_size.
            Only with `geometry` parallel, fan, adrt, cone.
          type: number
          minimum: 1.0e-12
          maximum: 1000000000000
        pixel_size:
          description: The width of a pixel, in the same unit. By default, that of a bin, divided
            by the magnification. Only with `geometry` parallel, fan, adrt, cone.
          type: number
          minimum: 1.0e-12
          maximum: 1000000000000
        slice_size:
          description: The thickness of a cone's slices, in the same unit. By default, the height
            of a row, divided by the magnification. Only with `geometry` cone.
          type: number
          minimum: 1.0e-12
          maximum: 1000000000000
        image_center:
          description: 'The middle of the image, from the rotation axis, in the same unit: x to
            the right, and y up. By default 0,0. Only with `geometry` parallel, fan, cone.'
          type: array
          items: {type: number, minimum: -1000000000000, maximum: 1000000000000}
          minItems: 2
          maxItems: 2
        source_origin:
          description: The distance from the source to the rotation axis, in the same unit. Only
            with `geometry` fan, cone.
          type: number
          minimum: 1.0e-12
          maximum: 1000000000000
        source_detector:
          description: The distance from the source to the detector, in the same unit. Only with
            `geometry` fan, cone.
          type: number
          minimum: 1.0e-12
          maximum: 1000000000000
        detector:
          description: Whether the detector is flat, or an arc about the source with bins at equal
            angles. Only with `geometry` fan, cone.
          type: string
          enum: [flat, curved]
          x-default: flat
        pitch:
          description: For a helix, how far the source and the detector rise as the angle grows
            by 360°, in the same unit. Only with `geometry` cone.
          type: number
          minimum: -1000000000000
          maximum: 1000000000000
        model:
          description: How a pixel is shared among the bins. depth_weighted is not physical. mbir
            takes joseph unless it is given. Only with `geometry` parallel, fan, cone.
          type: string
          enum: [linear, joseph, depth_weighted]
          x-default: linear
        operator:
          description: Whether X is stored, computed as it is needed, or approximated by FFT,
            which needs a parallel beam. By default, the fastest that fits; but fourier only for
            a large job that leaves its stopping to tomod. Only with `geometry` parallel, fan,
            cone.
          type: string
          enum: [auto, stored, matrix_free, fourier]
          x-default: auto
        method:
          description: How the image is found. For kind=compare, a list such as fbp,lsqr,tv. Only
            with `kind` reconstruct, compare, dose_study.
          oneOf:
          - type: string
            enum: [lsqr, cg, fbp, tsvd, gd, tv, adrt_fmg, sirt, mlem, mbir]
          - type: array
            items:
              type: string
              enum: [lsqr, cg, fbp, tsvd, gd, tv, adrt_fmg, sirt, mlem, mbir]
            minItems: 1
          x-default: lsqr
        atol:
          description: The relative error of X, for SciPy's stopping rule. With none of atol,
            btol, damp and max_iterations, LSQR decides for itself; with any, the tolerances default
            to 1e-6. Only with `method` lsqr.
          type: number
          minimum: 0
          maximum: 1
        btol:
          description: The relative error of the sinogram, likewise. Only with `method` lsqr.
          type: number
          minimum: 0
          maximum: 1
        damp:
          description: Adds damp² · ‖image‖² to what is minimised. Only with `method` lsqr.
          type: number
          minimum: 0
          maximum: 1000000000000000.0
          x-default: 0
        precondition:
          description: Reaches a given residual in far fewer iterations, by a Fourier filter.
            By default only where LSQR decides for itself when to stop. Only with `method` lsqr.
          type: boolean
        max_iterations:
          description: The most iterations. The default depends on the method. Only with `method`
            lsqr, cg, gd, tv, adrt_fmg, sirt, mlem, mbir.
          type: integer
          minimum: 1
          maximum: 100000
        subsets:
          description: Divides the views into this many ordered subsets, at most one for each
            view. An iteration then gains about as much as that many. Only with `method` sirt,
            mlem and `geometry` parallel, fan, cone.
          type: integer
          minimum: 1
          maximum: 1000000
          x-default: 1
        tolerance:
          description: Stops cg when its gradient has shrunk by this factor, and gd, tv and mbir
            when an update is this small beside the image. Only with `method` cg, gd, tv, mbir.
          type: number
          minimum: 0
          maximum: 1
        ridge:
          description: Adds ridge · ‖image‖² to what is minimised. Only with `method` cg.
          type: number
          minimum: 0
          maximum: 1.0e+30
          x-default: 0
        filter:
          description: The filter of the views, from the sharpest to the smoothest. Only with
            `method` fbp.
          type: string
          enum: [ram_lak, shepp_logan, cosine, hamming, hann]
          x-default: ram_lak
        rank:
          description: How many singular values to keep. auto keeps those of the largest 200 that
            stand above the noise. Only with `method` tsvd.
          anyOf:
          - {type: integer, minimum: 1, maximum: 10000}
          - {$ref: '#/components/schemas/Auto'}
          x-default: auto
        step:
          description: A fixed step, for plain gradient descent. By default it is automatic, with
            momentum. Only with `method` gd.
          type: number
          minimum: 1.0e-30
          maximum: 1.0e+30
        penalty:
          description: The function that weight multiplies. Only with `method` gd.
          type: string
          enum: [none, l2, huber, fair]
          x-default: huber
        penalty_on:
          description: Whether the penalty is of the pixels, or of the differences between neighbours.
            Only with `penalty` l2, huber, fair.
          type: string
          enum: [image, gradient]
          x-default: gradient
        weight:
          description: The weight of the penalty or the total variation, beside ½‖X·image − sinogram‖².
            Only with `method` gd, tv.
          anyOf:
          - {type: number, minimum: 0, maximum: 1.0e+38}
          - {$ref: '#/components/schemas/Auto'}
          x-default: auto
        delta:
          description: The value at which the penalty turns from quadratic to linear. Only with
            `penalty` huber, fair.
          anyOf:
          - {type: number, minimum: 1.0e-38, maximum: 1.0e+38}
          - {$ref: '#/components/schemas/Auto'}
          x-default: auto
        min:
          description: The least value that a pixel may take. Attenuation is never below 0, so
            mbir takes 0 unless the data have negative parts. Only with `method` gd, tv, sirt,
            mlem, mbir.
          type: number
          minimum: -1.0e+38
          maximum: 1.0e+38
        max:
          description: The greatest value that a pixel may take. Only with `method` gd, tv, sirt,
            mlem, mbir.
          type: number
          minimum: -1.0e+38
          maximum: 1.0e+38
        support:
          description: 'Where the object can be: anywhere, in the image''s inscribed circle, or
            within the outline that its shadows show. Pixels outside are 0. Only with `method`
            gd, tv, sirt, mlem, mbir.'
          type: string
          enum: [none, circle, auto]
          x-default: none
        directional:
          description: Adds this many times weight on the variation across the middle view's rays,
            against the smear of a missing wedge of angles. auto is 0 where there is no such wedge.
            Only with `method` tv and `geometry` parallel, fan, cone.
          anyOf:
          - {type: number, minimum: 0, maximum: 1000}
          - {$ref: '#/components/schemas/Auto'}
          x-default: auto
        material:
          description: 'The attenuation of an object of one material: pixels are drawn to it or
            to 0. 0 turns that off. By default auto where beam_hardening is given and a wedge
            of angles is missing. Only with `method` tv and `geometry` parallel, fan, cone and
            `support` auto.'
          anyOf:
          - {type: number, minimum: 0, maximum: 1.0e+30}
          - {$ref: '#/components/schemas/Auto'}
        sharpness:
          description: Above 0 the image keeps more detail and more noise, and below 0 it is smoother.
            Adding 2 halves the prior's weight. Only with `method` mbir.
          type: number
          minimum: -10
          maximum: 10
          x-default: 0
        texture:
          description: The contrast, in the image's unit, below which detail is smoothed evenly,
            and above which it begins to be kept as an edge. auto takes a share of the object's
            typical value. Only with `method` mbir.
          anyOf:
          - {type: number, minimum: 0, maximum: 1.0e+38}
          - {$ref: '#/components/schemas/Auto'}
          x-default: auto
        detector_gain:
          description: For weights from counts, the counts that one photon gives. With line integrals
            the open beam is one count. By default it is estimated. Only with `method` lsqr, cg,
            tsvd, gd, tv, sirt, mlem, mbir and `geometry` parallel, fan, cone.
          type: number
          minimum: 0
          maximum: 1.0e+100
        read_noise:
          description: The deviation of the detector's own noise, in counts. By default it is
            estimated. Only with `method` lsqr, cg, tsvd, gd, tv, sirt, mlem, mbir and `geometry`
            parallel, fan, cone.
          type: number
          minimum: 0
          maximum: 1.0e+100
        noise_growth:
          description: Counts fall as exp(−noise_growth · line integral). It is 1 unless the line
            integrals have been scaled. By default it is estimated. Only with `method` lsqr, cg,
            tsvd, gd, tv, sirt, mlem, mbir and `geometry` parallel, fan, cone.
          type: number
          minimum: 0
          maximum: 1.0e+38
        ray_noise:
          description: The deviation of a line integral whose weight is 1. By default the rays
            through the object have a mean weight of 1, and it is estimated. Only with `method`
            lsqr, cg, tsvd, gd, tv, sirt, mlem, mbir and `geometry` parallel, fan, cone.
          type: number
          minimum: 1.0e-100
          maximum: 1.0e+100
        data:
          description: Whether the sinogram holds line integrals, or raw counts whose logarithm
            is still to be taken. Only with `kind` reconstruct, compare, dose_study and `geometry`
            parallel, fan, adrt, cone.
          type: string
          enum: [attenuation, intensity]
          x-default: attenuation
        slices:
          description: 'Which rows of a stack, or slices of a cone''s volume, to reconstruct,
            from 0: a list such as 5,9, or a range FROM:TO or FROM:TO:STEP that stops before TO.
            By default all, but a comparison or study of a stack takes the middle one. Only with
            `kind` reconstruct, compare, dose_study and `geometry` parallel, fan, adrt, cone.'
          type: [string, integer, array]
          items: {type: integer}
        binning:
          description: Averages this many neighbouring bins into one, and as many rows of a cone.
            The default size, height, pixel_size and slice_size follow. Only with `sinogram` and
            `geometry` parallel, fan, adrt, cone.
          type: integer
          minimum: 1
          maximum: 64
          x-default: 1
        zingers:
          description: Replaces the bright spots that stray hits leave in views, flats and darks.
            Only with `data` intensity.
          type: boolean
          x-default: true
        drift:
          description: 'Corrects a beam that differs from the flats'': by the air in each view,
            and between flats from before and after the scan. Only with `data` intensity.'
          type: boolean
          x-default: true
        blank_views:
          description: Interpolates the views that were taken with the beam off. Only with `data`
            intensity.
          type: boolean
          x-default: true
        crop:
          description: The first and the last bin to use, from 0. The others are extrapolated.
            By default auto for raw counts, which leaves out the bins that the beam does not reach.
            Only with `kind` reconstruct, compare, dose_study and `geometry` parallel, fan, adrt,
            cone.
          anyOf:
          - type: array
            items: {type: number, minimum: 0, maximum: 1000000}
            minItems: 2
            maxItems: 2
          - {$ref: '#/components/schemas/Auto'}
          - {$ref: '#/components/schemas/Nothing'}
        air:
          description: The line integral that air reads, which is subtracted from all. Only with
            `kind` reconstruct, compare, dose_study and `geometry` parallel, fan, adrt, cone.
          anyOf:
          - {type: number, minimum: -1.0e+30, maximum: 1.0e+30}
          - {$ref: '#/components/schemas/Auto'}
        rings:
          description: Removes the stripes that faulty bins leave in the sinogram, which become
            rings. Only with `kind` reconstruct, compare, dose_study and `geometry` parallel,
            fan, adrt, cone.
          type: boolean
          x-default: false
        phase:
          description: paganin retrieves the phase of an object of one material from its fringes.
            It needs energy, distance, delta_beta, and bin_size in millimetres. By default none.
            Only with `kind` reconstruct, compare, dose_study and `geometry` parallel, fan, adrt,
            cone.
          type: string
          enum: [none, paganin]
        energy:
          description: The photons' energy, in keV. Only with `phase` paganin.
          type: number
          minimum: 0.001
          maximum: 1000000
        distance:
          description: From the object to the detector, in millimetres. Only with `phase` paganin.
          type: number
          minimum: 1.0e-06
          maximum: 1000000000
        delta_beta:
          description: The material's ratio of refraction to absorption, δ/β. A greater one smooths
            more. Only with `phase` paganin.
          type: number
          minimum: 1.0e-06
          maximum: 1000000000
        beam_hardening:
          description: 'Straightens the scan of an object of one material: each value p becomes
            p·(1 + u + u²), where u is p times this number. Only with `kind` reconstruct, compare,
            dose_study and `geometry` parallel, fan, adrt, cone.'
          anyOf:
          - {type: number, minimum: 0, maximum: 1.0e+30}
          - {$ref: '#/components/schemas/Auto'}
        padding:
          description: 'Whether to solve on a wider detector and image where the object does not
            fit them. By default auto where the job chooses its own smoothing: not with a weight,
            support or damping of its own, nor for tsvd, nor for lsqr or cg with a stopping rule.
            Only with `kind` reconstruct, compare, dose_study and `geometry` parallel, fan, cone.'
          type: string
          enum: [none, auto]
        metal:
          description: 'What attenuates more than this is metal: the image is found without the
            rays that cross it, and the metal is then put back. auto is six times the object''s
            typical value. By default none. Only with `kind` reconstruct, compare, dose_study
            and `geometry` parallel, fan, cone.'
          anyOf:
          - {type: number, minimum: 0, maximum: 1.0e+38}
          - {$ref: '#/components/schemas/Auto'}
          - {$ref: '#/components/schemas/Nothing'}
        noise:
          description: Adds Gaussian noise, with this fraction of the sinogram's maximum as its
            deviation. Only with `kind` reconstruct, project, compare, dose_study.
          type: number
          minimum: 0
          maximum: 10
        photons:
          description: Adds the Poisson noise of a scan with this many photons in each ray of
            the open beam; for kind=dose_study, a list of such counts. The line integrals must
            have no unit. Only with `kind` reconstruct, project, compare, dose_study and `geometry`
            parallel, fan, adrt, cone.
          oneOf:
          - {type: integer, minimum: 1, maximum: 1000000000000000.0}
          - type: array
            items: {type: integer, minimum: 1, maximum: 1000000000000000.0}
            minItems: 1
        scan_photons:
          description: The photons that the scan itself had, whose noise is in it already. By
            default auto for raw counts, which reads it from their noise. Line integrals are taken
            to have none. Only with `photons` and `sinogram`.
          anyOf:
          - {type: number, minimum: 1, maximum: 1000000000000000.0}
          - {$ref: '#/components/schemas/Auto'}
        seed:
          description: With noise or photons, the same seed gives the same noise. Only with `kind`
            reconstruct, project, compare, dose_study.
          type: integer
          minimum: 0
          maximum: 4294967295
          x-default: 0
        roi:
          description: 'Measures quality only in this region: top row, left column, bottom row,
            right column. Only with `kind` reconstruct, compare, dose_study.'
          oneOf:
          - {type: integer, minimum: 0, maximum: 1000000}
          - type: array
            items: {type: integer, minimum: 0, maximum: 1000000}
            minItems: 1
        min_psnr:
          description: The PSNR, in decibels, that a count of views must reach to be enough. Only
            with `kind` dose_study.
          type: number
          minimum: 0
          maximum: 200
        min_ssim:
          description: The SSIM that it must reach. By default 0.9, unless min_psnr is given.
            Only with `kind` dose_study.
          type: number
          minimum: 0
          maximum: 1
        label:
          description: Your own name for the job. The list of jobs can be filtered by it.
          type: string
          maxLength: 256
        priority:
          description: Jobs start in this order. Within a priority, owners take turns, and each
            one's jobs start in the order in which they came. A token may have a highest priority.
          type: string
          enum: [stat, urgent, routine]
          x-default: routine
        time_limit:
          description: The job fails once workers have spent this many seconds on it. The server
            may have a lower limit of its own.
          type: number
          minimum: 0.001
          maximum: 1000000000
        metadata:
          description: A JSON object that is kept with the job, for the patient, the accession
            and the like. It never appears in logs or metrics.
          type: object
        notify:
          description: The name of one of the server's webhooks, which is told when the job ends.
          type: string
          maxLength: 64
        store_to:
          description: The name of one of the server's DICOMweb archives, which is sent the tomogram.
            Only with `kind` reconstruct, compare, dose_study.
          type: string
          maxLength: 64
        water_attenuation:
          description: The value that water has in the tomogram. With it, DICOM images are in
            Hounsfield units. Only with `kind` reconstruct, compare, dose_study.
          type: number
          minimum: 1.0e-30
          maximum: 1.0e+30
        dicom_scale:
          description: A factor on the values in DICOM images that are not in Hounsfield units.
            Many viewers show flat gray without one. With auto, it brings the rescale's slope
            near 1. Only with `kind` reconstruct, compare, dose_study.
          anyOf:
          - {type: number, minimum: 1.0e-60, maximum: 1.0e+60}
          - {$ref: '#/components/schemas/Auto'}
        # End of what it writes.

    Form:
      description: The same options as the parts of a form, which are files or text.
      type: object
      additionalProperties: false
      properties:
        # Written by `make openapi`.
        sinogram: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        angles: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        matrix: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        flat: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        dark: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        image: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        reference: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        shifts: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        vectors: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        ray_weights: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        scanner: {anyOf: [{$ref: '#/components/schemas/Bytes'}, {type: string}]}
        kind: {type: string}
        auto: {type: boolean}
        angle_range: {type: string}
        angle_endpoint: {type: boolean}
        angle_unit: {type: string}
        rotation: {type: string}
        views: {type: [integer, string]}
        arc: {type: string}
        size: {type: [integer, string]}
        height: {type: integer}
        detector_bins: {type: integer}
        detector_rows: {type: integer}
        layout: {type: string}
        axis: {type: string}
        dataset: {type: string}
        dtype: {type: string}
        shape: {type: [integer, string]}
        matrix_order: {type: string}
        geometry: {type: string}
        center: {type: [number, string]}
        center_row: {type: number}
        tilt: {type: [number, string]}
        bin_size: {type: [number, string]}
        row_size: {type: number}
        pixel_size: {type: number}
        slice_size: {type: number}
        image_center: {type: string}
        source_origin: {type: number}
        source_detector: {type: number}
        detector: {type: string}
        pitch: {type: number}
        model: {type: string}
        operator: {type: string}
        method: {type: string}
        atol: {type: number}
        btol: {type: number}
        damp: {type: number}
        precondition: {type: boolean}
        max_iterations: {type: integer}
        subsets: {type: integer}
        tolerance: {type: number}
        ridge: {type: number}
        filter: {type: string}
        rank: {type: [integer, string]}
        step: {type: number}
        penalty: {type: string}
        penalty_on: {type: string}
        weight: {type: [number, string]}
        delta: {type: [number, string]}
        min: {type: number}
        max: {type: number}
        support: {type: string}
        directional: {type: [number, string]}
        material: {type: [number, string]}
        sharpness: {type: number}
        texture: {type: [number, string]}
        detector_gain: {type: number}
        read_noise: {type: number}
        noise_growth: {type: number}
        ray_noise: {type: number}
        data: {type: string}
        slices: {type: [integer, string]}
        binning: {type: integer}
        zingers: {type: boolean}
        drift: {type: boolean}
        blank_views: {type: boolean}
        crop: {type: string}
        air: {type: [number, string]}
        rings: {type: boolean}
        phase: {type: string}
        energy: {type: number}
        distance: {type: number}
        delta_beta: {type: number}
        beam_hardening: {type: [number, string]}
        padding: {type: string}
        metal: {type: [number, string]}
        noise: {type: number}
        photons: {type: [integer, string]}
        scan_photons: {type: [number, string]}
        seed: {type: integer}
        roi: {type: [integer, string]}
        min_psnr: {type: number}
        min_ssim: {type: number}
        label: {type: string}
        priority: {type: string}
        time_limit: {type: number}
        metadata: {type: string}
        notify: {type: string}
        store_to: {type: string}
        water_attenuation: {type: number}
        dicom_scale: {type: [number, string]}
        # End of what it writes.

    Auto: {type: string, enum: [auto]}
    Nothing: {type: string, enum: [none]}
    Bytes: {type: string, format: binary}

    File:
      description: >-
        A file, an array of numbers in JSON, or numbers as text. The file may be NumPy, HDF5, MATLAB,
        TIFF, PNG, MRC, EDF or a zip of images, among others, and its format is recognised by its
        content. Every value must be finite, except in raw counts.
        The address of a complete upload, `/v1/uploads/ID`, or its id, stands for that file.
      type: [string, array, number]
      contentMediaType: application/octet-stream
      items: {type: [number, array], items: {}}

    Digits: {type: string, pattern: "^[0-9]+$"}

    Upload:
      type: object
      required: [id, length, offset, expires_at]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        length: {$ref: "#/components/schemas/Count"}
        offset: {$ref: "#/components/schemas/Count"}
        expires_at: {type: string, format: date-time}

    Job:
      type: object
      required: [id, kind, state, progress, label, priority, owner, metadata, created_at,
                 started_at, finished_at, inputs, options, warnings, error, result, deliveries, links]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        kind:
          type: string
          enum: [reconstruct, matrix, project, compare, dose_study]
          default: reconstruct
        state: {$ref: "#/components/schemas/State"}
        progress: {type: number, minimum: 0, maximum: 1}
        label: {type: [string, "null"]}
        file_name:
          description: Of the uploaded scan, or of the first file of a series. As private as `label`.
          type: [string, "null"]
        rerun_of:
          description: The id of the job that this one reruns, which may since have been deleted.
          type: [string, "null"]
        priority: {type: string, enum: [stat, urgent, routine], default: routine}
        owner: {type: [string, "null"], description: Null where the server had no tokens.}
        metadata: {type: [object, "null"]}
        created_at: {type: string, format: date-time}
        started_at: {type: [string, "null"], format: date-time}
        finished_at: {type: [string, "null"], format: date-time}
        inputs:
          description: Each file, by its name.
          type: object
          additionalProperties:
            type: object
            required: [shape]
            properties: {shape: {$ref: "#/components/schemas/Shape"}}
        given:
          description: The options as they were sent or inherited, so `auto` stays `auto`. A file is `true`.
          type: object
        options:
          description: Every value that is used, with defaults and automatic choices, but no file.
          $ref: "#/components/schemas/Options"
        warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
        error:
          description: Null unless the job failed.
          oneOf: [$ref: "#/components/schemas/Problem", type: "null"]
        result:
          description: Null unless the job succeeded.
          oneOf: [$ref: "#/components/schemas/Result", type: "null"]
        deliveries:
          description: For each option that names a destination, under that option's name.
          type: object
          additionalProperties: {$ref: "#/components/schemas/Delivery"}
        links: {$ref: "#/components/schemas/Links"}
      examples:
        - id: 3f9c1b7e5a2d4c6880e1f2a3b4c5d6e7
          kind: reconstruct
          state: running
          progress: 0.4
          label: head
          priority: routine
          owner: radiology
          metadata: null
          created_at: "2025-03-01T09:30:00.000Z"
          started_at: "2025-03-01T09:30:00.002Z"
          finished_at: null
          inputs: {sinogram: {shape: [49225]}, angles: {shape: [179]}}
          options: {kind: reconstruct, angle_unit: deg, size: 195, detector_bins: 275,
                    layout: angles_first, geometry: parallel, center: 137, bin_size: 1,
                    pixel_size: 1, model: linear, operator: matrix_free, method: lsqr,
                    atol: 1.0e-5, btol: 1.0e-5, damp: 0, max_iterations: 76050, label: head}
          warnings: []
          error: null
          result: null
          deliveries: {}
          links: {self: /v1/jobs/3f9c1b7e5a2d4c6880e1f2a3b4c5d6e7}

    Delivery:
      type: object
      required: [destination, state, attempts, last_attempt_at, next_attempt_at, error]
      properties:
        destination: {type: string}
        state:
          description: "`failed` is for good. `skipped` means that the job left nothing to send."
          type: string
          enum: [pending, delivered, failed, skipped]
        attempts: {$ref: "#/components/schemas/Count"}
        last_attempt_at: {type: [string, "null"], format: date-time}
        next_attempt_at: {type: [string, "null"], format: date-time}
        error: {type: [string, "null"], description: Why the last attempt did not deliver.}
        slices_stored:
          description: >-
            How many slices, from the first on, an archive had confirmed by the end of the last
            attempt. It is absent until there are any.
          type: integer
          minimum: 1

    AuditEntry:
      description: What does not apply is null.
      type: object
      required: [time, action, job, resource, owner, token, address, request_id]
      properties:
        time: {type: string, format: date-time}
        action: {$ref: "#/components/schemas/Action"}
        job: {type: [string, "null"]}
        resource: {type: [string, "null"], description: "The download that was read, or the list."}
        owner: {type: [string, "null"], description: Of the token that acted.}
        token: {type: [string, "null"], description: Its id.}
        address: {type: [string, "null"], description: "The peer's, so a proxy's if there is one."}
        request_id: {type: [string, "null"]}

    Action: {type: string, enum: [submit, read, list, cancel, delete, expire, finish]}
    Id: {type: string, pattern: "^[0-9a-f]{32}$"}
    State: {type: string, enum: [queued, running, succeeded, failed, cancelled]}
    Shape: {type: array, minItems: 1, items: {type: integer, minimum: 1}}
    Numbers: {type: array, items: {type: number}}
    Count: {type: integer, minimum: 0}
    Seconds: {type: number, minimum: 0}
    Links:
      description: Paths, by name.
      type: object
      additionalProperties: {type: string, pattern: "^/"}

    Result:
      description: >-
        `kind=reconstruct` has the members up to `metrics`, and `kind=compare` has them for each of
        its `methods`. For a stack, the residuals are of all slices together, `iterations` and
        `padding` are the most of any, the timings add up, and the rest is of a middle slice.
      type: object
      required: [sparsity, timings]
      properties:
        iterations: {$ref: "#/components/schemas/Count"}
        stop_reason: {$ref: "#/components/schemas/StopReason"}
        residual_norm:
          description: ‖sinogram − X·image‖. For `fbp` of a cone, it is taken over the detector row
            nearest to `center_row`, as a fan. For `fbp` with `operator=fourier` and over 64 views,
            it is estimated from 64 that are spread over the scan.
          type: number
          minimum: 0
        relative_residual: {type: number, minimum: 0, description: That over ‖sinogram‖.}
        outline: {$ref: "#/components/schemas/Outline"}
        padding: {$ref: "#/components/schemas/Padding"}
        automatic: {$ref: "#/components/schemas/Automatic"}
        singular_values: {$ref: "#/components/schemas/Numbers", description: "Of `tsvd`, descending."}
        metrics: {$ref: "#/components/schemas/Metrics"}
        slices: {type: integer, minimum: 1, description: How many were reconstructed.}
        compared_with:
          description: What a comparison or study measures against; `reference`, `all_views` or a method.
          type: string
        fewest_views:
          description: The least count that meets `min_psnr` and `min_ssim`, as all higher ones do, if any.
          type: [integer, "null"]
        fewest_photons:
          description: The same for `photons`, with the most views that were tried.
          type: [integer, "null"]
        least_dose:
          description: >-
            The lowest dose that is good enough, as are all with as many views and photons. Without
            any below the full scan's, the warning `no_reduction` takes its place.
          type: object
          required: [views, dose_fraction]
          properties:
            views: {type: integer}
            photons: {type: integer}
            dose_fraction: {type: number}
        doses:
          description: Of `kind=dose_study`, from the fewest photons, and then from the fewest views.
          type: array
          items: {$ref: "#/components/schemas/Compared"}
        methods: {type: array, items: {$ref: "#/components/schemas/Compared"}}
        sparsity:
          description: A cone's is null until its download is first asked for, except with `kind=matrix`.
          oneOf: [$ref: "#/components/schemas/Sparsity", type: "null"]
        timings:
          type: object
          required: [operator, sparsity, total]
          properties:
            operator: {$ref: "#/components/schemas/Seconds"}
            prepare: {$ref: "#/components/schemas/Seconds"}
            solve: {$ref: "#/components/schemas/Seconds"}
            project: {$ref: "#/components/schemas/Seconds"}
            sparsity: {$ref: "#/components/schemas/Seconds"}
            total: {$ref: "#/components/schemas/Seconds"}

    StopReason:
      description: The first eight are SciPy's `istop`, 0 to 7. `requested` is the end that `finish` asks for.
      type: string
      x-extensible-enum:
            [zero_solution, residual_tolerance, least_squares_tolerance, condition_limit,
             residual_precision, least_squares_precision, condition_precision, iteration_limit,
             direct, converged, small_update, stalled, automatic, requested]

    Outline:
      description: What `support=auto` found. A circle or an ellipse has its middle and its half
        axes in the unit of `pixel_size`, and the longer one's `rotation` in degrees, anticlockwise.
      type: object
      required: [shape]
      properties:
        shape: {type: string, enum: [none, hull, ellipse, circle]}
        x: {type: number}
        y: {type: number}
        half_width: {type: number}
        half_height: {type: number}
        rotation: {type: number}

    Padding:
      description: What was added at each end of the detector and on each side of the image.
      type: object
      properties:
        bins: {$ref: "#/components/schemas/Count"}
        pixels: {$ref: "#/components/schemas/Count"}

    Automatic:
      description: What the solver chose, where `stop_reason` is `automatic`.
      type: object
      properties:
        noise: {type: number, description: The estimated deviation of a measurement.}
        smoothing: {type: number, description: The weight of ‖∇image‖².}
        iterations: {$ref: "#/components/schemas/Count"}

    Compared:
      type: object
      required: [method, seconds, iterations, stop_reason, residual_norm, relative_residual,
                 options, metrics]
      properties:
        method: {type: string}
        views: {type: integer, description: In a dose study.}
        photons: {type: integer, description: In a dose study that lists them.}
        dose_fraction:
          description: >-
            Those views over all, times those photons over `scan_photons`, or else over the most
            that were listed.
          type: number
        seconds: {$ref: "#/components/schemas/Seconds"}
        iterations: {$ref: "#/components/schemas/Count"}
        stop_reason: {$ref: "#/components/schemas/StopReason"}
        residual_norm: {type: number, minimum: 0}
        relative_residual: {type: number, minimum: 0}
        outline: {$ref: "#/components/schemas/Outline"}
        padding: {$ref: "#/components/schemas/Padding"}
        automatic: {$ref: "#/components/schemas/Automatic"}
        singular_values: {$ref: "#/components/schemas/Numbers"}
        options: {$ref: "#/components/schemas/Options"}
        metrics: {$ref: "#/components/schemas/Metrics"}

    Metrics:
      description: Against the reference, whose range is the peak of PSNR and SSIM.
      type: object
      required: [mse, psnr, ssim]
      properties:
        mse: {type: number, minimum: 0}
        psnr: {type: [number, "null"], description: In decibels. Null where the two are equal.}
        ssim: {type: number}
        mcc:
          description: The Matthews correlation of the segmentation, where the reference is binary.
          type: number

    Sparsity:
      description: A weight under 1e-9 counts as zero.
      type: object
      required: [rows, columns, nonzeros, density, sparsity, per_row, per_column, empty_rows,
                 empty_columns, bytes_dense, bytes_sparse]
      properties:
        rows: {$ref: "#/components/schemas/Count"}
        columns: {$ref: "#/components/schemas/Count"}
        nonzeros: {$ref: "#/components/schemas/Count"}
        density: {type: number, minimum: 0, maximum: 1}
        sparsity: {type: number, minimum: 0, maximum: 1, description: 1 − density.}
        per_row: {$ref: "#/components/schemas/Spread"}
        per_column: {$ref: "#/components/schemas/Spread"}
        empty_rows: {$ref: "#/components/schemas/Count"}
        empty_columns: {$ref: "#/components/schemas/Count"}
        bytes_dense: {$ref: "#/components/schemas/Count", description: In float32.}
        bytes_sparse: {$ref: "#/components/schemas/Count", description: As SciPy's float32 CSR.}
      examples:
        - {rows: 4, columns: 4, nonzeros: 8, density: 0.5, sparsity: 0.5,
           per_row: {min: 2, mean: 2, max: 2}, per_column: {min: 2, mean: 2, max: 2},
           empty_rows: 0, empty_columns: 0, bytes_dense: 64, bytes_sparse: 84}

    Spread:
      description: The least, mean and greatest number of non-zeros.
      type: object
      required: [min, mean, max]
      properties:
        min: {$ref: "#/components/schemas/Count"}
        mean: {type: number, minimum: 0}
        max: {$ref: "#/components/schemas/Count"}

    Warning:
      type: object
      required: [code, field, detail]
      properties:
        code:
          description: Later releases may add codes.
          type: string
          x-extensible-enum:
                [angle_unit_doubtful, layout_ambiguous, angles_missing, data_doubtful,
                 samples_repaired, center_doubtful, center_uncertain, center_at_edge,
                 object_too_wide, cone_beam, hardening_unknown, patient_id_missing,
                 dicom_scale_missing, axis_doubtful, finished_early,
                 zingers_removed, drift_corrected, flats_interpolated, views_blank, bins_unlit,
                 counts_saturated, rays_starved, metal_too_large, photons_not_lower, no_reduction,
                 air_not_zero, air_unknown, angle_range_doubtful,
                 axis_tilted, tilt_unknown, views_shifted,
                 rotation_doubtful, detector_doubtful, data_inconsistent, full_turn_needed, rings_found,
                 pitch_doubtful, slices_unseen, object_too_long, corners_unlit]
        count: {type: integer, description: "How many faults were found or corrected, over all slices."}
        suggest: {type: object, description: "Options that settle it, to be sent to `rerun` as they are."}
        field: {type: [string, "null"], description: The option that would settle it.}
        detail: {type: string}
      examples:
        - code: angle_unit_doubtful
          field: angle_unit
          detail: The angles span only 3.12 degrees. If they are radians, set angle_unit=rad.

    Problem:
      type: object
      required: [type, title, status, code, detail]
      properties:
        type: {type: string, pattern: "^urn:tomod:problem:"}
        title: {type: string}
        status: {type: integer, minimum: 400, maximum: 599}
        code:
          description: >-
            `diverged`, `time_limit_exceeded` and `worker_died` are only ever a job's `error`. Later
            releases may add codes.
          type: string
          x-extensible-enum:
                [malformed_request, invalid_query, not_found, no_such_result, method_not_allowed,
                 range_not_satisfiable,
                 job_not_succeeded, job_already_ended, body_too_large, unsupported_media_type,
                 job_not_started, wrong_offset, upload_incomplete, unsupported_tus_version,
                 uploads_full, checksum_mismatch,
                 unknown_option, invalid_option, missing_option, inapplicable_option, invalid_file,
                 invalid_values, shape_mismatch, limit_exceeded, diverged, internal, out_of_memory,
                 unavailable, storage_failed, unauthorized, forbidden, foreign_request,
                 idempotency_key_reused, queue_full, time_limit_exceeded, worker_died]
        detail: {type: string, minLength: 1, description: "What was found, and what would work."}
        field: {type: string, description: "The option, file or query parameter at fault."}
      examples:
        - type: urn:tomod:problem:unknown_option
          title: Unknown option
          status: 422
          code: unknown_option
          detail: There is no option "sise". The nearest is size. GET /v1/options lists them all.
          field: sise

    OptionRow:
      type: object
      required: [name, group, summary, type, applies_with]
      properties:
        name: {type: string}
        group: {type: string}
        summary: {type: string}
        type: {type: string, enum: [file, integer, integers, number, pair, boolean, choice, choices, selection,
                                    text, object]}
        auto: {type: boolean, enum: [true], description: '`auto` may stand for the number.'}
        none: {type: boolean, enum: [true], description: So may `none`.}
        choices: {type: array, items: {type: string}}
        min: {type: number}
        max: {type: number}
        max_bytes: {type: integer}
        default: {description: "Absent where there is none, or it follows from the data."}
        applies_with:
          description: Each of these options must have a value, and one of `values` if listed.
          type: array
          items:
            type: object
            required: [option]
            properties:
              option: {type: string}
              values: {type: array, items: {type: string}}
      examples:
        - {name: damp, group: solving, summary: Adds damp² · ‖image‖² to what is minimised.,
           type: number, min: 0, max: 1.0e+15, default: 0,
           applies_with: [{option: method, values: [lsqr]}]}
