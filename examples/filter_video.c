// Filters raw RGB video from standard input to standard output, with a filter that Python saved as JSON.
// A 2-D filter runs over each frame. With --stream, the filter's first axis is time, and it may have 1 to 3 axes.
//
//   cc filter_video.c -o filter_video $(pkg-config --cflags --libs ndsys)
//   ffmpeg -i in.mkv -f rawvideo -pix_fmt rgb24 - | ./filter_video filter.json 640 360 |
//       ffmpeg -f rawvideo -pix_fmt rgb24 -video_size 640x360 -i - out.mkv

#include <ndsys.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Returns the value, or 0 unless it is from 1 to 16384.
static size_t parse_length(const char *text) {
    char *end;
    unsigned long length = strtoul(text, &end, 10);
    return *end == '\0' && length <= 16384 ? length : 0;
}

// Runs the plan or the stream over each frame, in place. Returns what went wrong, or null.
static const char *filter_frames(ndsys_plan *plan, ndsys_stream *stream, const ndsys_layout *layout, size_t size) {
    unsigned char *frame = malloc(size);
    const char *error = frame ? NULL : "there is no memory for a frame";
    size_t count;
    while (!error && (count = fread(frame, 1, size, stdin)) > 0) {
        if (count < size) {
            error = "the input ends within a frame; check the width and the height";
        } else if (plan ? ndsys_plan_run(plan, frame, layout, frame, layout)
                        : ndsys_stream_push(stream, frame, layout, frame, layout)) {
            error = ndsys_error_message();
        } else if (fwrite(frame, 1, size, stdout) < size || fflush(stdout)) {
            error = "cannot write the output";
        }
    }
    free(frame);
    return !error && ferror(stdin) ? "cannot read the input" : error;
}

int main(int argc, char **argv) {
    int is_stream = argc == 5 && strcmp(argv[4], "--stream") == 0;
    size_t width = argc == 4 + is_stream ? parse_length(argv[2]) : 0;
    size_t height = width ? parse_length(argv[3]) : 0;
    if (!height) {
        fputs("usage: filter_video FILTER.json WIDTH HEIGHT [--stream]\n", stderr);
        return 2;
    }

    // The filter runs along the first axes, so each colour is filtered on its own.
    ndsys_layout frame = {.sample = NDSYS_U8, .ndim = 3, .shape = {height, width, 3}};
    ndsys_layout push = {.sample = NDSYS_U8, .ndim = 4, .shape = {1, height, width, 3}};
    ndsys_options options = {.edge = NDSYS_EDGE_NEAREST};
    ndsys_filter *filter = NULL;
    ndsys_plan *plan = NULL;
    ndsys_stream *stream = NULL;

    ndsys_status status = ndsys_filter_load(argv[1], &filter);
    if (status == NDSYS_OK) {
        status = is_stream ? ndsys_filter_stream(filter, &push, &options, &stream)
                           : ndsys_filter_plan(filter, &frame, NDSYS_U8, &options, &plan);
    }
    const char *error = status == NDSYS_OK ? filter_frames(plan, stream, is_stream ? &push : &frame, height * width * 3)
                                           : ndsys_error_message();
    if (error) {
        fprintf(stderr, "filter_video: %s\n", error);
    }
    ndsys_stream_free(stream);
    ndsys_plan_free(plan);
    ndsys_filter_free(filter);
    return error != NULL;
}
