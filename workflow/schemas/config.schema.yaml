# docs/configuration.md explains each setting. Defaults stand here, and not in config.yaml, because
# a workflow that is imported as a module reads no configuration file of its own.
$schema: "https://json-schema.org/draft/2020-12/schema"

$defs:
  text: &text {type: string, minLength: 1}
  texts: &texts {type: array, items: *text}
  flag: &flag {type: boolean, default: false}
  count: &count {type: integer, minimum: 1}
  share: &share {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  section: &section {type: object, additionalProperties: false}
  # These become names of files.
  names: &names {type: object, propertyNames: {pattern: '^\w[\w.-]*\Z', maxLength: 80}}

  table: &table
    table: *text
    id: *text
    missing: {type: array, items: {type: [number, string]}}
    decimal: {enum: [".", ","]}
    encoding: *text
    sheet: *text
  columns: &columns
    columns: {<<: *texts, minItems: 1}
    exclude: *texts
  view: &view
    <<: [*table, *columns]
    timeseries: *text
    connectivity: {enum: [correlation, partial]}
    ridge: {type: number, minimum: 0}
    matrix: *text
    subjects: *text
    variables: *text
    variable: *text
    edges: {type: boolean}

  model: &model
    n_factors: {<<: *count, maximum: 2000}
    noise: {enum: [diagonal, spherical]}
    center: {type: boolean}
    tol: {type: number, minimum: 0}
    max_iter: *count
    dtype: {enum: [float64, float32]}
    reserved_factors:
      type: [string, object]
      pattern: '^(auto|none)\Z'
      additionalProperties: {type: integer, minimum: 0, maximum: 2000}
  synthetic: &synthetic
    <<: *section
    properties:
      n_subjects: {type: integer, minimum: 10, maximum: 1000000}
      n_variables: {type: array, minItems: 2, items: {<<: *count, maximum: 1000000}}
      noise_precision: {type: array, items: {type: number, exclusiveMinimum: 0}}
      active: {type: array, items: {type: array, minItems: 1, items: {type: integer, enum: [0, 1]}}}
  compare: &compare
    type: array
    uniqueItems: true
    items: {enum: [cca, probabilistic_cca, bayesian_cca]}
  hcp: &hcp
    <<: *section
    properties:
      folder: *text
      dimension: {type: integer, minimum: 2}
      netmats_kind: {enum: [partial, full]}
      netmats: *text
      subjects: *text
      tables: *texts
      atlas: *text
      motion: *text
      simulate:
        <<: *section
        properties:
          n_subjects: {type: integer, minimum: 50, maximum: 20000, default: 400}
          n_background: {type: integer, minimum: 0, default: 0}

  experiment: &experiment
    <<: *section
    properties:
      remove:
        type: array
        default: []
        items:
          <<: *section
          required: [view, pattern]
          properties:
            view: *text
            pattern: {enum: [elements, rows, tails]}
            fraction: *share
            deviations: {type: number, exclusiveMinimum: 0}
            pooled: {type: boolean}
      impute: {enum: [none, median], default: none}
      model: {<<: *section, properties: *model, default: {}}
      synthetic: *synthetic
      compare: *compare

  study: &study
    <<: *section
    properties:
      views:
        <<: *names
        default: {}
        additionalProperties:
          <<: *section
          properties:
            <<: *view
            atlas: *text
            inverse_normal: *flag
            screen:
              type: [boolean, object]
              default: false
              additionalProperties: false
              properties:
                min_subjects: {type: integer, minimum: 0, default: 250}
                max_share: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.95}
                max_outlier: {type: number, exclusiveMinimum: 1, default: 100}
      hcp: *hcp
      synthetic: *synthetic
      simulated: *flag
      confounds:
        <<: *section
        properties:
          <<: [*table, *columns]
          categorical: *texts
          inverse_normal: *flag
          squares: *flag
      families:
        <<: *section
        required: [table]
        properties: {<<: *table, column: *text, mother: *text, father: *text, zygosity: *text}
      blocks:
        <<: *section
        required: [table, column]
        properties: {<<: *table, column: *text}
      standardise: {type: boolean, default: true}
      protocol: {enum: [strict, paper], default: strict}
      seeds: {<<: *count, maximum: 1000, default: 10}
      test_fraction: {<<: *share, default: 0.2}
      model: {<<: *section, properties: *model, default: {}}
      classification:
        <<: *section
        default: {}
        properties:
          rule: {enum: [evidence, ratio]}
          relevance: {type: number, minimum: 0, maximum: 1, default: 0.075}
          ratio:
            {type: array, minItems: 2, maxItems: 2, items: {type: number, minimum: 0}, default: [0.001, 300]}
          permutations: {<<: *count, maximum: 100000, default: 1000}
      cca:
        <<: *section
        properties:
          views: {<<: *texts, minItems: 2, maxItems: 2, uniqueItems: true}
          n_components: {<<: *count, default: 100}
          permutations: {<<: *count, maximum: 1000000, default: 10000}
      compare: {<<: *compare, default: []}
      experiments:
        <<: *names
        minProperties: 1
        default: {complete: {}}
        additionalProperties: *experiment
      apply:
        <<: *names
        default: {}
        additionalProperties:
          <<: *section
          required: [views]
          properties:
            views:
              <<: *names
              minProperties: 1
              additionalProperties: {<<: *section, properties: *view}
            confounds: {<<: *section, required: [table], properties: *table}
            experiment: *text
            targets: *texts
            level: {<<: *share, default: 0.9}

<<: *section
properties:
  run: {<<: *texts, minItems: 1}
  results: {<<: *text, default: results}
  seed: {type: integer, minimum: 0, default: 0}
  studies: {<<: *names, default: {}, additionalProperties: *study}
