-- A tiny file of format 1.0. Frozen: every later release must read what this makes.
CREATE TABLE exact_lookup_metadata (key VARCHAR NOT NULL, value VARCHAR NOT NULL);
CREATE TABLE exact_lookup_configurations (
    id INTEGER NOT NULL, test VARCHAR NOT NULL, sizes INTEGER[] NOT NULL, total VARCHAR NOT NULL,
    mean DOUBLE NOT NULL, variance DOUBLE NOT NULL, low BIGINT NOT NULL, high BIGINT NOT NULL,
    step BIGINT NOT NULL, median BIGINT, points BIGINT NOT NULL, checksum BIGINT NOT NULL
);
CREATE TABLE exact_lookup_small_points (
    id INTEGER NOT NULL, statistic BIGINT NOT NULL, count BIGINT NOT NULL, below BIGINT NOT NULL,
    total BIGINT NOT NULL
);
CREATE TABLE exact_lookup_large_points (
    id INTEGER NOT NULL, statistic BIGINT NOT NULL, count VARCHAR NOT NULL, p_eq DOUBLE NOT NULL,
    p_le DOUBLE NOT NULL, p_ge DOUBLE NOT NULL
);
CREATE TABLE exact_lookup_regions (
    id INTEGER NOT NULL, alternative VARCHAR NOT NULL, alpha DOUBLE NOT NULL, lower BIGINT,
    upper BIGINT, attained DOUBLE NOT NULL, lower_next BIGINT, lower_probability DOUBLE NOT NULL,
    upper_next BIGINT, upper_probability DOUBLE NOT NULL
);
INSERT INTO exact_lookup_metadata VALUES
    ('plans', '[{"name": "test", "rules": [{"test": "runs", "sizes": [3, 4]}, {"test": "rosenbaum", "sizes": [2, 200000000]}, {"test": "cvm", "sizes": [3, 7], "store": "critical"}]}]'),
    ('builder', '1.0.0'),
    ('format_version', '1.0');
INSERT INTO exact_lookup_configurations VALUES
    (0, 'cvm', [3, 7], '120', '329.0', '800.8', 299, 441, 2, NULL, 0, 3347745412),
    (1, 'rosenbaum', [2, 200000000], '20000000300000001', '1.9999999900000002e-08', '1.99999998e-08', 0, 2, 1, 0, 3, 1100700742),
    (2, 'runs', [3, 4], '35', '4.428571428571429', '1.3877551020408163', 2, 7, 1, 4, 6, 2247886833);
INSERT INTO exact_lookup_small_points VALUES
    (2, 2, 2, 0, 35),
    (2, 3, 5, 2, 35),
    (2, 4, 12, 7, 35),
    (2, 5, 9, 19, 35),
    (2, 6, 6, 28, 35),
    (2, 7, 1, 34, 35);
INSERT INTO exact_lookup_large_points VALUES
    (1, 0, '19999999900000000', '0.9999999800000002', '0.9999999800000002', '1.0'),
    (1, 1, '399999998', '1.9999999600000004e-08', '0.9999999999999999', '1.9999999750000003e-08'),
    (1, 2, '3', '1.4999999775000003e-16', '1.0', '1.4999999775000003e-16');
INSERT INTO exact_lookup_regions VALUES
    (0, 'less', '0.001', NULL, NULL, '0.0', 299, '0.06', NULL, '0.0'),
    (0, 'less', '0.005', NULL, NULL, '0.0', 299, '0.3', NULL, '0.0'),
    (0, 'less', '0.01', NULL, NULL, '0.0', 299, '0.6', NULL, '0.0'),
    (0, 'less', '0.025', 299, NULL, '0.016666666666666666', 301, '0.25', NULL, '0.0'),
    (0, 'less', '0.05', 301, NULL, '0.05', 303, '0.0', NULL, '0.0'),
    (0, 'less', '0.1', 303, NULL, '0.1', 305, '0.0', NULL, '0.0'),
    (0, 'greater', '0.001', NULL, NULL, '0.0', NULL, '0.0', 441, '0.06'),
    (0, 'greater', '0.005', NULL, NULL, '0.0', NULL, '0.0', 441, '0.3'),
    (0, 'greater', '0.01', NULL, NULL, '0.0', NULL, '0.0', 441, '0.6'),
    (0, 'greater', '0.025', NULL, 441, '0.016666666666666666', NULL, '0.0', 409, '0.5'),
    (0, 'greater', '0.05', NULL, 391, '0.05', NULL, '0.0', 387, '0.0'),
    (0, 'greater', '0.1', NULL, 365, '0.1', NULL, '0.0', 363, '0.0'),
    (0, 'two-sided', '0.001', NULL, NULL, '0.0', 299, '0.03', 441, '0.03'),
    (0, 'two-sided', '0.005', NULL, NULL, '0.0', 299, '0.15', 441, '0.15'),
    (0, 'two-sided', '0.01', NULL, NULL, '0.0', 299, '0.3', 441, '0.3'),
    (0, 'two-sided', '0.025', NULL, NULL, '0.0', 299, '0.75', 441, '0.75'),
    (0, 'two-sided', '0.05', 299, 441, '0.03333333333333333', 301, '0.25', 409, '0.5'),
    (0, 'two-sided', '0.1', 301, 391, '0.1', 303, '0.0', 387, '0.0'),
    (1, 'less', '0.001', NULL, NULL, '0.0', 0, '0.0010000000200000002', NULL, '0.0'),
    (1, 'less', '0.005', NULL, NULL, '0.0', 0, '0.005000000100000001', NULL, '0.0'),
    (1, 'less', '0.01', NULL, NULL, '0.0', 0, '0.010000000200000001', NULL, '0.0'),
    (1, 'less', '0.025', NULL, NULL, '0.0', 0, '0.025000000500000005', NULL, '0.0'),
    (1, 'less', '0.05', NULL, NULL, '0.0', 0, '0.05000000100000001', NULL, '0.0'),
    (1, 'less', '0.1', NULL, NULL, '0.0', 0, '0.10000000200000002', NULL, '0.0'),
    (1, 'greater', '0.001', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.0009999800199998502'),
    (1, 'greater', '0.005', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.004999980099999851'),
    (1, 'greater', '0.01', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.009999980199999852'),
    (1, 'greater', '0.025', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.024999980499999852'),
    (1, 'greater', '0.05', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.04999998099999986'),
    (1, 'greater', '0.1', NULL, 1, '1.9999999750000003e-08', NULL, '0.0', 0, '0.09999998199999986'),
    (1, 'two-sided', '0.001', NULL, 1, '1.9999999750000003e-08', 0, '0.0005000000100000001', 0, '0.00049998000999985'),
    (1, 'two-sided', '0.005', NULL, 1, '1.9999999750000003e-08', 0, '0.0025000000500000003', 0, '0.0024999800499998504'),
    (1, 'two-sided', '0.01', NULL, 1, '1.9999999750000003e-08', 0, '0.005000000100000001', 0, '0.004999980099999851'),
    (1, 'two-sided', '0.025', NULL, 1, '1.9999999750000003e-08', 0, '0.012500000250000002', 0, '0.012499980249999851'),
    (1, 'two-sided', '0.05', NULL, 1, '1.9999999750000003e-08', 0, '0.025000000500000005', 0, '0.024999980499999852'),
    (1, 'two-sided', '0.1', NULL, 1, '1.9999999750000003e-08', 0, '0.05000000100000001', 0, '0.04999998099999986'),
    (2, 'less', '0.001', NULL, NULL, '0.0', 2, '0.0175', NULL, '0.0'),
    (2, 'less', '0.005', NULL, NULL, '0.0', 2, '0.0875', NULL, '0.0'),
    (2, 'less', '0.01', NULL, NULL, '0.0', 2, '0.175', NULL, '0.0'),
    (2, 'less', '0.025', NULL, NULL, '0.0', 2, '0.4375', NULL, '0.0'),
    (2, 'less', '0.05', NULL, NULL, '0.0', 2, '0.875', NULL, '0.0'),
    (2, 'less', '0.1', 2, NULL, '0.05714285714285714', 3, '0.3', NULL, '0.0'),
    (2, 'greater', '0.001', NULL, NULL, '0.0', NULL, '0.0', 7, '0.035'),
    (2, 'greater', '0.005', NULL, NULL, '0.0', NULL, '0.0', 7, '0.175'),
    (2, 'greater', '0.01', NULL, NULL, '0.0', NULL, '0.0', 7, '0.35'),
    (2, 'greater', '0.025', NULL, NULL, '0.0', NULL, '0.0', 7, '0.875'),
    (2, 'greater', '0.05', NULL, 7, '0.02857142857142857', NULL, '0.0', 6, '0.125'),
    (2, 'greater', '0.1', NULL, 7, '0.02857142857142857', NULL, '0.0', 6, '0.4166666666666667'),
    (2, 'two-sided', '0.001', NULL, NULL, '0.0', 2, '0.00875', 7, '0.0175'),
    (2, 'two-sided', '0.005', NULL, NULL, '0.0', 2, '0.04375', 7, '0.0875'),
    (2, 'two-sided', '0.01', NULL, NULL, '0.0', 2, '0.0875', 7, '0.175'),
    (2, 'two-sided', '0.025', NULL, NULL, '0.0', 2, '0.21875', 7, '0.4375'),
    (2, 'two-sided', '0.05', NULL, NULL, '0.0', 2, '0.4375', 7, '0.875'),
    (2, 'two-sided', '0.1', NULL, 7, '0.02857142857142857', 2, '0.875', 6, '0.125');
