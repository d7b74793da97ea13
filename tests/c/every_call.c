// Makes every call of the interface on an RGB picture from standard input, and writes each result to a file of its own.

#include <ndsys.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) expect((call), NDSYS_OK, #call)
#define COUNT(array) (sizeof(array) / sizeof(array)[0])

enum { HEIGHT = 24, WIDTH = 40, SAMPLES = HEIGHT * WIDTH * 3 };

static unsigned char input[SAMPLES];
static double output[SAMPLES];
static const ndsys_layout rgb = {.sample = NDSYS_U8, .ndim = 3, .shape = {HEIGHT, WIDTH, 3}};

static void expect(ndsys_status status, ndsys_status wanted, const char *call) {
    if (status != wanted) {
        fprintf(stderr, "%s gave %d: %s\n", call, (int)status, ndsys_error_message());
        exit(1);
    }
}

static void save(const char *group, const char *name, const void *bytes, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "%s.%s", name, group);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) < size || fclose(file)) {
        exit(1);
    }
}

// Runs a plan once, and frees it.
static void run(const char *group, const char *name, ndsys_plan *plan, int sample, size_t sample_size) {
    ndsys_layout layout = rgb;
    layout.sample = sample;
    CHECK(ndsys_plan_run(plan, input, &rgb, output, &layout));
    save(group, name, output, SAMPLES * sample_size);
    ndsys_plan_free(plan);
}

static void every_sample_type(const ndsys_filter *filter) {
    static const struct { const char *name; int sample; size_t size; } types[] = {
        {"u1", NDSYS_U8, 1},  {"i1", NDSYS_I8, 1},  {"u2", NDSYS_U16, 2}, {"i2", NDSYS_I16, 2},
        {"u4", NDSYS_U32, 4}, {"i4", NDSYS_I32, 4}, {"u8", NDSYS_U64, 8}, {"i8", NDSYS_I64, 8},
        {"f2", NDSYS_F16, 2}, {"f4", NDSYS_F32, 4}, {"f8", NDSYS_F64, 8},
    };
    for (size_t k = 0; k < COUNT(types); k++) {
        ndsys_plan *plan;
        CHECK(ndsys_filter_plan(filter, &rgb, types[k].sample, NULL, &plan));
        run("type", types[k].name, plan, types[k].sample, types[k].size);
    }
}

static void every_edge(const ndsys_filter *filter) {
    static const struct { const char *name; int edge; } edges[] = {
        {"default", NDSYS_EDGE_DEFAULT},   {"zero", NDSYS_EDGE_ZERO},       {"nearest", NDSYS_EDGE_NEAREST},
        {"constant", NDSYS_EDGE_CONSTANT}, {"reflect", NDSYS_EDGE_REFLECT}, {"mirror", NDSYS_EDGE_MIRROR},
        {"wrap", NDSYS_EDGE_WRAP},
    };
    for (size_t k = 0; k < COUNT(edges); k++) {
        ndsys_options options = {.edge = edges[k].edge, .cval = 50};
        ndsys_plan *plan;
        CHECK(ndsys_filter_plan(filter, &rgb, NDSYS_F32, &options, &plan));
        run("filter", edges[k].name, plan, NDSYS_F32, 4);
        CHECK(ndsys_gaussian_plan(2, (double[]){1.5, 4}, (size_t[]){0, k % 3}, &rgb, NDSYS_F32, &options, &plan));
        run("blur", edges[k].name, plan, NDSYS_F32, 4);
    }
}

static void other_options(const ndsys_filter *filter) {
    ndsys_options turned = {.axes = (size_t[]){1, 0}, .reverse = 1 << 1, .threads = NDSYS_AUTO_THREADS};
    ndsys_plan *plan;
    CHECK(ndsys_filter_plan(filter, &rgb, NDSYS_F64, &turned, &plan));
    run("options", "turned", plan, NDSYS_F64, 8);
    CHECK(ndsys_filter_plan(filter, &rgb, NDSYS_F64, &(ndsys_options){.zero_phase = 1}, &plan));
    run("options", "zero_phase", plan, NDSYS_F64, 8);
}

static void row_by_row(const ndsys_filter *filter) {
    ndsys_layout row = rgb, doubles = rgb;
    row.shape[0] = doubles.shape[0] = 1;
    doubles.sample = NDSYS_F64;
    ndsys_stream *stream;
    CHECK(ndsys_filter_stream(filter, &row, NULL, &stream));
    CHECK(ndsys_stream_push(stream, input, &row, output, &doubles));
    CHECK(ndsys_stream_reset(stream));
    for (size_t at = 0; at < SAMPLES; at += WIDTH * 3) {
        CHECK(ndsys_stream_push(stream, input + at, &row, output + at, &doubles));
    }
    save("stream", "rows", output, sizeof output);
    ndsys_stream_free(stream);
}

// The green channel, from the bottom row up. It changes the input.
static void in_place(const ndsys_filter *filter) {
    ndsys_layout green = {NDSYS_U8, 2, {HEIGHT, WIDTH}, {-WIDTH * 3, 3}};
    unsigned char *start = input + (HEIGHT - 1) * WIDTH * 3 + 1;
    ndsys_plan *plan;
    CHECK(ndsys_filter_plan(filter, &green, NDSYS_U8, NULL, &plan));
    CHECK(ndsys_plan_run(plan, start, &green, start, &green));
    save("in_place", "green", input, sizeof input);
    ndsys_plan_free(plan);
}

static void report(const char *name, ndsys_transfer_function *function, ndsys_stability stability) {
    size_t count = 1;
    printf("%s", name);
    for (size_t k = 0; k < function->ndim; k++) {
        count *= function->shape[k];
        printf(" %zu", function->shape[k]);
    }
    const char *verdict = stability.verdict == NDSYS_STABLE     ? "stable"
                          : stability.verdict == NDSYS_MARGINAL ? "marginal"
                          : stability.verdict == NDSYS_UNSTABLE ? "unstable" : "undecided";
    printf(" %zu %zu %s\n", function->outputs, function->inputs, verdict);
    save("den", name, function->den, count * sizeof(double));
    save("num", name, function->num, count * function->outputs * function->inputs * sizeof(double));
    save("radius", name, stability.spectral_radius, sizeof stability.spectral_radius);
    ndsys_transfer_function_free(function);
}

static void analyse(const ndsys_filter *filter) {
    ndsys_transfer_function *function;
    ndsys_stability stability;
    CHECK(ndsys_filter_transfer_function(filter, &function));
    CHECK(ndsys_filter_stability(filter, 1e-12, &stability));
    report("filter", function, stability);

    const char *names[] = {"typed", "loaded"};
    double a[] = {0.1, 0.2, 0.3, -0.4, 1.5, 0.6, 0.7, 0, -0.2}, b[] = {1, 2, 3}, c[] = {1, 0, 0.1, 0, 2, 0}, d[] = {0, 1};
    ndsys_system *systems[2];
    CHECK(ndsys_system_roesser(2, (size_t[]){1, 2}, 2, 1, a, b, c, d, &systems[0]));
    CHECK(ndsys_system_load("model.json", &systems[1]));
    for (size_t k = 0; k < COUNT(systems); k++) {
        CHECK(ndsys_system_transfer_function(systems[k], &function));
        CHECK(ndsys_system_stability(systems[k], 1e-12, &stability));
        report(names[k], function, stability);
        ndsys_system_free(systems[k]);
    }
}

static void from_files(void) {
    ndsys_filter *filter;
    ndsys_plan *plan;
    CHECK(ndsys_filter_load("model.json", &filter));
    CHECK(ndsys_filter_plan(filter, &rgb, NDSYS_F64, NULL, &plan));
    ndsys_filter_free(filter);
    run("file", "model", plan, NDSYS_F64, 8);

    ndsys_layout line = {.sample = NDSYS_F64, .ndim = 1, .shape = {SAMPLES}};
    ndsys_stream *stream;
    CHECK(ndsys_filter_load("ill_conditioned.json", &filter));
    expect(ndsys_filter_plan(filter, &line, NDSYS_F64, NULL, &plan), NDSYS_ERROR_ILL_CONDITIONED, "a plan");
    expect(ndsys_filter_stream(filter, &line, NULL, &stream), NDSYS_ERROR_ILL_CONDITIONED, "a stream");
    CHECK(ndsys_filter_plan(filter, &line, NDSYS_F64, &(ndsys_options){.allow_ill_conditioned = 1}, &plan));
    ndsys_plan_free(plan);
    ndsys_filter_free(filter);
}

int main(void) {
    if (fread(input, 1, sizeof input, stdin) < sizeof input) {
        return 1;
    }
    puts(ndsys_version());
    ndsys_filter *filter;
    double b[] = {0.9, -0.7, 0.1}, a[] = {1, -0.3, -0.4, 0.1};
    CHECK(ndsys_filter_new(2, b, (size_t[]){1, 3}, a, (size_t[]){2, 2}, &filter));
    every_sample_type(filter);
    every_edge(filter);
    other_options(filter);
    row_by_row(filter);
    analyse(filter);
    from_files();
    in_place(filter);
    ndsys_filter_free(filter);
    return 0;
}
